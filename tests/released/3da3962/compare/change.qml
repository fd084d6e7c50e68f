<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="paletted" band="1" opacity="0.8">
      <colorPalette>
        <paletteEntry value="2" color="#2166ac" alpha="255" label="Gained" />
        <paletteEntry value="3" color="#b84202" alpha="255" label="Lost" />
        <paletteEntry value="4" color="#ddcc77" alpha="255" label="Kept" />
        <paletteEntry value="5" color="#e6e0f3" alpha="255" label="Not compared, not served" />
        <paletteEntry value="6" color="#f7c0b5" alpha="255" label="Not compared, served before" />
        <paletteEntry value="7" color="#b3d5e8" alpha="255" label="Not compared, served after" />
      </colorPalette>
    </rasterrenderer>
  </pipe>
</qgis>
