<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="0">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.8" classificationMin="1" classificationMax="5">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.999" color="#ffffff" alpha="0" label="No server" />
          <item value="1.999" color="#fde7a9" alpha="255" label="1 server" />
          <item value="2.999" color="#fd9869" alpha="255" label="2 servers" />
          <item value="3.999" color="#e34e65" alpha="255" label="3 servers" />
          <item value="4.999" color="#a1307e" alpha="255" label="4 servers" />
          <item value="inf" color="#5d177f" alpha="255" label="5 or more" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
