<?xml version="1.0" encoding="UTF-8"?>
<!-- Example data. Four real earthquakes as a second made-up agency might report them. -->
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
 <eventParameters publicID="smi:net.example/eventParameters/second-agency">
  <comment><text>Example data, not for research. Four real earthquakes as a second made-up agency might report them.</text></comment>
  <creationInfo><creationTime>2024-02-01T12:00:00Z</creationTime></creationInfo>
  <event publicID="smi:net.example/event/sumatra-2004">
   <preferredOriginID>smi:net.example/origin/sumatra-2004</preferredOriginID>
   <preferredMagnitudeID>smi:net.example/magnitude/sumatra-2004</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Sumatra-Andaman earthquake</text><type>earthquake name</type></description>
   <description><text>Off the west coast of northern Sumatra</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE-NET</agencyID><agencyURI>smi:net.example/agency/network</agencyURI><creationTime>2024-02-01T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:net.example/origin/sumatra-2004">
    <time><value>2004-12-26T00:58:53.08Z</value></time>
    <latitude><value>3.3148</value></latitude>
    <longitude><value>95.9829</value></longitude>
    <depth><value>26500</value></depth>
    <methodID>smi:net.example/method/automatic-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>automatic</evaluationMode>
    <creationInfo><agencyID>EXAMPLE-NET</agencyID><creationTime>2024-02-01T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:net.example/magnitude/sumatra-2004">
    <mag><value>8.7</value></mag>
    <type>Ms</type>
    <originID>smi:net.example/origin/sumatra-2004</originID>
   </magnitude>
  </event>
  <event publicID="smi:net.example/event/tohoku-2011">
   <preferredOriginID>smi:net.example/origin/tohoku-2011</preferredOriginID>
   <preferredMagnitudeID>smi:net.example/magnitude/tohoku-2011</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Great Tohoku earthquake</text><type>earthquake name</type></description>
   <description><text>Near the east coast of Honshu, Japan</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE-NET</agencyID><agencyURI>smi:net.example/agency/network</agencyURI><creationTime>2024-02-01T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:net.example/origin/tohoku-2011">
    <time><value>2011-03-11T05:46:23Z</value></time>
    <latitude><value>38.3</value></latitude>
    <longitude><value>142.5</value></longitude>
    <depth><value>21000</value></depth>
    <methodID>smi:net.example/method/automatic-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>automatic</evaluationMode>
    <creationInfo><agencyID>EXAMPLE-NET</agencyID><creationTime>2024-02-01T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:net.example/magnitude/tohoku-2011">
    <mag><value>9.0</value></mag>
    <type>Mw</type>
    <originID>smi:net.example/origin/tohoku-2011</originID>
   </magnitude>
  </event>
  <event publicID="smi:net.example/event/okhotsk-2013">
   <preferredOriginID>smi:net.example/origin/okhotsk-2013</preferredOriginID>
   <preferredMagnitudeID>smi:net.example/magnitude/okhotsk-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Okhotsk deep earthquake</text><type>earthquake name</type></description>
   <description><text>Sea of Okhotsk</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE-NET</agencyID><agencyURI>smi:net.example/agency/network</agencyURI><creationTime>2024-02-01T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:net.example/origin/okhotsk-2013">
    <time><value>2013-05-24T05:44:49.6Z</value></time>
    <latitude><value>54.87</value></latitude>
    <longitude><value>153.28</value></longitude>
    <depth><value>609000</value></depth>
    <methodID>smi:net.example/method/automatic-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>automatic</evaluationMode>
    <creationInfo><agencyID>EXAMPLE-NET</agencyID><creationTime>2024-02-01T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:net.example/magnitude/okhotsk-2013">
    <mag><value>8.3</value></mag>
    <type>Mw</type>
    <originID>smi:net.example/origin/okhotsk-2013</originID>
   </magnitude>
  </event>
  <event publicID="smi:net.example/event/napa-2014">
   <preferredOriginID>smi:net.example/origin/napa-2014</preferredOriginID>
   <preferredMagnitudeID>smi:net.example/magnitude/napa-2014</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>South Napa earthquake</text><type>earthquake name</type></description>
   <description><text>Northern California</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE-NET</agencyID><agencyURI>smi:net.example/agency/network</agencyURI><creationTime>2024-02-01T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:net.example/origin/napa-2014">
    <time><value>2014-08-24T10:20:45Z</value></time>
    <latitude><value>38.25</value></latitude>
    <longitude><value>-122.34</value></longitude>
    <depth><value>12000</value></depth>
    <methodID>smi:net.example/method/automatic-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>automatic</evaluationMode>
    <creationInfo><agencyID>EXAMPLE-NET</agencyID><creationTime>2024-02-01T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:net.example/magnitude/napa-2014">
    <mag><value>6.1</value></mag>
    <type>Mw</type>
    <originID>smi:net.example/origin/napa-2014</originID>
   </magnitude>
  </event>
 </eventParameters>
</q:quakeml>
