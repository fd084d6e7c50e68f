<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.8" classificationMin="-40" classificationMax="20">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-40.001" color="#7f2704" alpha="255" label="below −40 dB" />
          <item value="-20.001" color="#b84202" alpha="255" label="−40 to −20 dB" />
          <item value="-10.001" color="#e66101" alpha="255" label="−20 to −10 dB" />
          <item value="-0.001" color="#fdae6b" alpha="255" label="−10 to 0 dB" />
          <item value="9.999" color="#b3d5e8" alpha="255" label="0 to 10 dB" />
          <item value="19.999" color="#4393c3" alpha="255" label="10 to 20 dB" />
          <item value="inf" color="#2166ac" alpha="255" label="20 dB or more" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
