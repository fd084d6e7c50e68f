<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.8" classificationMin="2" classificationMax="10">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="1.999" color="#fde7a9" alpha="255" label="below 2 dB" />
          <item value="2.999" color="#febf84" alpha="255" label="2 to 3 dB" />
          <item value="3.999" color="#fd9869" alpha="255" label="3 to 4 dB" />
          <item value="4.999" color="#f7705c" alpha="255" label="4 to 5 dB" />
          <item value="5.999" color="#e34e65" alpha="255" label="5 to 6 dB" />
          <item value="6.999" color="#c43c75" alpha="255" label="6 to 7 dB" />
          <item value="7.999" color="#a1307e" alpha="255" label="7 to 8 dB" />
          <item value="8.999" color="#7e2482" alpha="255" label="8 to 9 dB" />
          <item value="9.999" color="#5d177f" alpha="255" label="9 to 10 dB" />
          <item value="inf" color="#3b0f70" alpha="255" label="10 dB or more" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
