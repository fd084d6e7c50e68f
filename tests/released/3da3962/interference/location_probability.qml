<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.8" classificationMin="50" classificationMax="99">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="49.999" color="#ffffff" alpha="0" label="below 50 %" />
          <item value="69.999" color="#e66101" alpha="255" label="50 to 70 %" />
          <item value="89.999" color="#fdae6b" alpha="255" label="70 to 90 %" />
          <item value="94.999" color="#b3d5e8" alpha="255" label="90 to 95 %" />
          <item value="98.999" color="#4393c3" alpha="255" label="95 to 99 %" />
          <item value="inf" color="#2166ac" alpha="255" label="99 % or more" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
