<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.8" classificationMin="-60" classificationMax="30">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-60.001" color="#3b0f70" alpha="255" label="below −60 dBW" />
          <item value="-50.001" color="#5d177f" alpha="255" label="−60 to −50 dBW" />
          <item value="-40.001" color="#7e2482" alpha="255" label="−50 to −40 dBW" />
          <item value="-30.001" color="#a1307e" alpha="255" label="−40 to −30 dBW" />
          <item value="-20.001" color="#c43c75" alpha="255" label="−30 to −20 dBW" />
          <item value="-10.001" color="#e34e65" alpha="255" label="−20 to −10 dBW" />
          <item value="-0.001" color="#f7705c" alpha="255" label="−10 to 0 dBW" />
          <item value="9.999" color="#fd9869" alpha="255" label="0 to 10 dBW" />
          <item value="19.999" color="#febf84" alpha="255" label="10 to 20 dBW" />
          <item value="29.999" color="#fde7a9" alpha="255" label="20 to 30 dBW" />
          <item value="inf" color="#fcfdbf" alpha="255" label="30 dBW or more" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
