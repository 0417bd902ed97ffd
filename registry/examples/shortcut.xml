<?xml version="1.0" encoding="UTF-8"?>
<!-- Example data. An event that only names its origin and magnitude, for a registry to fill in. -->
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
 <eventParameters publicID="smi:org.example/eventParameters/shortcut">
  <comment><text>Example data, not for research. An event that only names its origin and magnitude, for a registry to fill in.</text></comment>
  <event publicID="smi:org.example/event/tohoku-2011">
   <preferredOriginID>smi:org.example/origin/tohoku-2011</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/tohoku-2011</preferredMagnitudeID>
  </event>
 </eventParameters>
</q:quakeml>
