<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="paletted" band="1" opacity="0.8">
      <colorPalette>
        <paletteEntry value="1" color="#332288" alpha="255" label="Hilltop" />
        <paletteEntry value="2" color="#ddcc77" alpha="255" label="Slope" />
      </colorPalette>
    </rasterrenderer>
  </pipe>
</qgis>
