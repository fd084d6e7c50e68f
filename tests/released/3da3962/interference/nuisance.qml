<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.8" classificationMin="30.0" classificationMax="96">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="29.999" color="#ffffff" alpha="0" label="below 30 dB(µV/m)" />
          <item value="35.999" color="#fde7a9" alpha="255" label="30 to 36 dB(µV/m)" />
          <item value="41.999" color="#febf84" alpha="255" label="36 to 42 dB(µV/m)" />
          <item value="47.999" color="#fd9869" alpha="255" label="42 to 48 dB(µV/m)" />
          <item value="53.999" color="#f7705c" alpha="255" label="48 to 54 dB(µV/m)" />
          <item value="59.999" color="#e34e65" alpha="255" label="54 to 60 dB(µV/m)" />
          <item value="65.999" color="#c43c75" alpha="255" label="60 to 66 dB(µV/m)" />
          <item value="71.999" color="#a1307e" alpha="255" label="66 to 72 dB(µV/m)" />
          <item value="83.999" color="#7e2482" alpha="255" label="72 to 84 dB(µV/m)" />
          <item value="95.999" color="#5d177f" alpha="255" label="84 to 96 dB(µV/m)" />
          <item value="inf" color="#3b0f70" alpha="255" label="96 dB(µV/m) or more" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
