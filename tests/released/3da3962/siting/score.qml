<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.8" classificationMin="10" classificationMax="70">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="9.999" color="#ffffff" alpha="0" label="below 10 %" />
          <item value="19.999" color="#fde7a9" alpha="255" label="10 to 20 %" />
          <item value="29.999" color="#feac76" alpha="255" label="20 to 30 %" />
          <item value="39.999" color="#f7705c" alpha="255" label="30 to 40 %" />
          <item value="49.999" color="#d4456d" alpha="255" label="40 to 50 %" />
          <item value="59.999" color="#a1307e" alpha="255" label="50 to 60 %" />
          <item value="69.999" color="#6e1e80" alpha="255" label="60 to 70 %" />
          <item value="inf" color="#3b0f70" alpha="255" label="70 % or more" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
