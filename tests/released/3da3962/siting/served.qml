<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="paletted" band="1" opacity="0.8">
      <colorPalette>
        <paletteEntry value="1" color="#e66101" alpha="255" label="Not served" />
        <paletteEntry value="3" color="#4393c3" alpha="255" label="Served by a new site" />
      </colorPalette>
    </rasterrenderer>
  </pipe>
</qgis>
