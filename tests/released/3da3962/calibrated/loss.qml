<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.8" classificationMin="90" classificationMax="180">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="89.999" color="#3b0f70" alpha="255" label="below 90 dB" />
          <item value="99.999" color="#5d177f" alpha="255" label="90 to 100 dB" />
          <item value="109.999" color="#7e2482" alpha="255" label="100 to 110 dB" />
          <item value="119.999" color="#a1307e" alpha="255" label="110 to 120 dB" />
          <item value="129.999" color="#c43c75" alpha="255" label="120 to 130 dB" />
          <item value="139.999" color="#e34e65" alpha="255" label="130 to 140 dB" />
          <item value="149.999" color="#f7705c" alpha="255" label="140 to 150 dB" />
          <item value="159.999" color="#fd9869" alpha="255" label="150 to 160 dB" />
          <item value="169.999" color="#febf84" alpha="255" label="160 to 170 dB" />
          <item value="179.999" color="#fde7a9" alpha="255" label="170 to 180 dB" />
          <item value="inf" color="#ffffff" alpha="0" label="180 dB or more" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
