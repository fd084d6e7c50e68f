<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.8" classificationMin="-20" classificationMax="20">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-20.001" color="#7f2704" alpha="255" label="below −20 dB" />
          <item value="-10.001" color="#b84202" alpha="255" label="−20 to −10 dB" />
          <item value="-3.001" color="#e66101" alpha="255" label="−10 to −3 dB" />
          <item value="-1.001" color="#fdae6b" alpha="255" label="−3 to −1 dB" />
          <item value="0.999" color="#ffffff" alpha="0" label="−1 to 1 dB" />
          <item value="2.999" color="#b3d5e8" alpha="255" label="1 to 3 dB" />
          <item value="9.999" color="#4393c3" alpha="255" label="3 to 10 dB" />
          <item value="19.999" color="#2166ac" alpha="255" label="10 to 20 dB" />
          <item value="inf" color="#053061" alpha="255" label="20 dB or more" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
