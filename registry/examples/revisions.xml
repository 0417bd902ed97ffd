<?xml version="1.0" encoding="UTF-8"?>
<!-- Example data. Made-up later revisions of three earthquakes, with made-up readings, and the deletion of the false alarm. -->
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns:ex="https://example.org/xmlns/notes/1">
 <eventParameters publicID="smi:org.example/eventParameters/revisions">
  <comment><text>Example data, not for research. Made-up later revisions of three earthquakes, with made-up readings, and the deletion of the false alarm.</text></comment>
  <creationInfo><creationTime>2024-06-01T12:00:00Z</creationTime></creationInfo>
  <event publicID="smi:org.example/event/maule-2010">
   <preferredOriginID>smi:org.example/origin/maule-2010</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/maule-2010</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/maule-2010</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>Maule earthquake</text><type>earthquake name</type></description>
   <description><text>Near the coast of central Chile</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-06-01T12:00:00Z</creationTime><version>2</version></creationInfo>
   <origin publicID="smi:org.example/origin/maule-2010">
    <time><value>2010-02-27T06:34:13.33Z</value></time>
    <latitude><value>-36.1485</value></latitude>
    <longitude><value>-72.9327</value></longitude>
    <depth><value>28100</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-06-01T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/maule-2010">
    <mag><value>8.8</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/maule-2010</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <focalMechanism publicID="smi:org.example/focalMechanism/maule-2010">
    <triggeringOriginID>smi:org.example/origin/maule-2010</triggeringOriginID>
    <nodalPlanes>
     <nodalPlane1><strike><value>19</value></strike><dip><value>18</value></dip><rake><value>116</value></rake></nodalPlane1>
     <nodalPlane2><strike><value>172</value></strike><dip><value>74</value></dip><rake><value>82</value></rake></nodalPlane2>
    </nodalPlanes>
    <momentTensor publicID="smi:org.example/momentTensor/maule-2010">
     <derivedOriginID>smi:org.example/origin/maule-2010</derivedOriginID>
     <momentMagnitudeID>smi:org.example/magnitude/maule-2010</momentMagnitudeID>
     <scalarMoment><value>1.995e+22</value></scalarMoment>
     <tensor>
      <Mrr><value>1.054e+22</value></Mrr>
      <Mtt><value>5.468e+20</value></Mtt>
      <Mpp><value>-1.109e+22</value></Mpp>
      <Mrt><value>3.142e+21</value></Mrt>
      <Mrp><value>-1.643e+22</value></Mrp>
      <Mtp><value>-1.115e+21</value></Mtp>
     </tensor>
     <methodID>smi:org.example/method/moment-tensor-inversion</methodID>
     <inversionType>double couple</inversionType>
    </momentTensor>
   </focalMechanism>
   <ex:tsunami>true</ex:tsunami>
  </event>
  <event publicID="smi:org.example/event/sumatra-2004">
   <preferredOriginID>smi:org.example/origin/sumatra-2004</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/sumatra-2004</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Sumatra-Andaman earthquake</text><type>earthquake name</type></description>
   <description><text>Off the west coast of northern Sumatra</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-06-01T12:00:00Z</creationTime><version>2</version></creationInfo>
   <origin publicID="smi:org.example/origin/sumatra-2004">
    <time><value>2004-12-26T00:58:52.05Z</value></time>
    <latitude><value>3.4125</value></latitude>
    <longitude><value>95.9012</value></longitude>
    <depth><value>26100</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-06-01T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/sumatra-2004">
    <mag><value>9.1</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/sumatra-2004</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <ex:tsunami>true</ex:tsunami>
  </event>
  <event publicID="smi:org.example/event/tohoku-2011">
   <preferredOriginID>smi:org.example/origin/tohoku-2011</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/tohoku-2011</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/tohoku-2011</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>Great Tohoku earthquake</text><type>earthquake name</type></description>
   <description><text>Near the east coast of Honshu, Japan</text><type>region name</type></description>
   <comment><text>The readings and the errors derived from them are made up, at made-up stations.</text></comment>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-06-01T12:00:00Z</creationTime><version>2</version></creationInfo>
   <origin publicID="smi:org.example/origin/tohoku-2011">
    <time><value>2011-03-11T05:46:23.2Z</value></time>
    <latitude><value>38.2963</value></latitude>
    <longitude><value>142.498</value></longitude>
    <depth><value>19700</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <quality><usedPhaseCount>15</usedPhaseCount><usedStationCount>12</usedStationCount><standardError>1.01</standardError><azimuthalGap>99</azimuthalGap><minimumDistance>3.86</minimumDistance></quality>
    <originUncertainty><horizontalUncertainty>9000</horizontalUncertainty><preferredDescription>horizontal uncertainty</preferredDescription></originUncertainty>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-06-01T12:00:00Z</creationTime></creationInfo>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX01.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX01.P</pickID>
     <phase>P</phase>
     <azimuth>243.7</azimuth>
     <distance>3.86</distance>
     <timeResidual>-0.41</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX01.S">
     <pickID>smi:org.example/pick/tohoku-2011/EX01.S</pickID>
     <phase>S</phase>
     <azimuth>243.7</azimuth>
     <distance>3.86</distance>
     <timeResidual>-1.57</timeResidual>
     <timeWeight>0.5</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX02.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX02.P</pickID>
     <phase>P</phase>
     <azimuth>2.5</azimuth>
     <distance>5.11</distance>
     <timeResidual>-0.53</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX02.S">
     <pickID>smi:org.example/pick/tohoku-2011/EX02.S</pickID>
     <phase>S</phase>
     <azimuth>2.5</azimuth>
     <distance>5.11</distance>
     <timeResidual>0.57</timeResidual>
     <timeWeight>0.5</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX03.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX03.P</pickID>
     <phase>P</phase>
     <azimuth>270.1</azimuth>
     <distance>11.55</distance>
     <timeResidual>-0.38</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX03.S">
     <pickID>smi:org.example/pick/tohoku-2011/EX03.S</pickID>
     <phase>S</phase>
     <azimuth>270.1</azimuth>
     <distance>11.55</distance>
     <timeResidual>-1.38</timeResidual>
     <timeWeight>0.5</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX04.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX04.P</pickID>
     <phase>P</phase>
     <azimuth>31.0</azimuth>
     <distance>18.41</distance>
     <timeResidual>1.59</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX05.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX05.P</pickID>
     <phase>P</phase>
     <azimuth>301.8</azimuth>
     <distance>27.34</distance>
     <timeResidual>-1.03</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX06.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX06.P</pickID>
     <phase>P</phase>
     <azimuth>255.4</azimuth>
     <distance>42.46</distance>
     <timeResidual>-0.94</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX07.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX07.P</pickID>
     <phase>P</phase>
     <azimuth>32.8</azimuth>
     <distance>47.41</distance>
     <timeResidual>0.69</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX08.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX08.P</pickID>
     <phase>P</phase>
     <azimuth>90.5</azimuth>
     <distance>56.24</distance>
     <timeResidual>0.92</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX09.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX09.P</pickID>
     <phase>P</phase>
     <azimuth>189.1</azimuth>
     <distance>58.80</distance>
     <timeResidual>0.32</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX10.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX10.P</pickID>
     <phase>P</phase>
     <azimuth>339.4</azimuth>
     <distance>65.40</distance>
     <timeResidual>-1.78</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX11.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX11.P</pickID>
     <phase>P</phase>
     <azimuth>53.2</azimuth>
     <distance>72.26</distance>
     <timeResidual>0.03</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX12.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX12.P</pickID>
     <phase>P</phase>
     <azimuth>330.6</azimuth>
     <distance>85.41</distance>
     <timeResidual>-0.96</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/tohoku-2011">
    <mag><value>9.1</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/tohoku-2011</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <magnitude publicID="smi:org.example/magnitude/tohoku-2011/mb">
    <mag><value>7.2</value></mag>
    <type>mb</type>
    <originID>smi:org.example/origin/tohoku-2011</originID>
    <methodID>smi:org.example/method/body-wave-magnitude</methodID>
    <stationCount>4</stationCount>
    <stationMagnitudeContribution><stationMagnitudeID>smi:org.example/stationMagnitude/tohoku-2011/EX06</stationMagnitudeID><residual>-0.02</residual></stationMagnitudeContribution>
    <stationMagnitudeContribution><stationMagnitudeID>smi:org.example/stationMagnitude/tohoku-2011/EX07</stationMagnitudeID><residual>-0.02</residual></stationMagnitudeContribution>
    <stationMagnitudeContribution><stationMagnitudeID>smi:org.example/stationMagnitude/tohoku-2011/EX09</stationMagnitudeID><residual>0.08</residual></stationMagnitudeContribution>
    <stationMagnitudeContribution><stationMagnitudeID>smi:org.example/stationMagnitude/tohoku-2011/EX10</stationMagnitudeID><residual>-0.02</residual></stationMagnitudeContribution>
   </magnitude>
   <focalMechanism publicID="smi:org.example/focalMechanism/tohoku-2011">
    <triggeringOriginID>smi:org.example/origin/tohoku-2011</triggeringOriginID>
    <nodalPlanes>
     <nodalPlane1><strike><value>203</value></strike><dip><value>10</value></dip><rake><value>88</value></rake></nodalPlane1>
     <nodalPlane2><strike><value>25</value></strike><dip><value>80</value></dip><rake><value>90</value></rake></nodalPlane2>
    </nodalPlanes>
    <momentTensor publicID="smi:org.example/momentTensor/tohoku-2011">
     <derivedOriginID>smi:org.example/origin/tohoku-2011</derivedOriginID>
     <momentMagnitudeID>smi:org.example/magnitude/tohoku-2011</momentMagnitudeID>
     <scalarMoment><value>5.312e+22</value></scalarMoment>
     <tensor>
      <Mrr><value>1.730e+22</value></Mrr>
      <Mtt><value>-2.810e+21</value></Mtt>
      <Mpp><value>-1.450e+22</value></Mpp>
      <Mrt><value>2.120e+22</value></Mrt>
      <Mrp><value>4.550e+22</value></Mrp>
      <Mtp><value>-6.570e+21</value></Mtp>
     </tensor>
     <methodID>smi:org.example/method/moment-tensor-inversion</methodID>
     <inversionType>zero trace</inversionType>
    </momentTensor>
   </focalMechanism>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX01.P">
    <time><value>2011-03-11T05:47:20.99Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX01" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX01.S">
    <time><value>2011-03-11T05:48:04.57Z</value><uncertainty>0.5</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX01" locationCode="00" channelCode="BHN"/>
    <phaseHint>S</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX02.P">
    <time><value>2011-03-11T05:47:38.07Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX02" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX02.S">
    <time><value>2011-03-11T05:48:37.57Z</value><uncertainty>0.5</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX02" locationCode="00" channelCode="BHN"/>
    <phaseHint>S</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX03.P">
    <time><value>2011-03-11T05:49:06.55Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX03" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX03.S">
    <time><value>2011-03-11T05:51:13.95Z</value><uncertainty>0.5</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX03" locationCode="00" channelCode="BHN"/>
    <phaseHint>S</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX04.P">
    <time><value>2011-03-11T05:50:38.68Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX04" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>automatic</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX05.P">
    <time><value>2011-03-11T05:52:05.75Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX05" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX06.P">
    <time><value>2011-03-11T05:54:15.82Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX06" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX07.P">
    <time><value>2011-03-11T05:54:56.89Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX07" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX08.P">
    <time><value>2011-03-11T05:56:02.92Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX08" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>automatic</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX09.P">
    <time><value>2011-03-11T05:56:20.39Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX09" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX10.P">
    <time><value>2011-03-11T05:57:02.59Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX10" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX11.P">
    <time><value>2011-03-11T05:57:47.09Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX11" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX12.P">
    <time><value>2011-03-11T05:58:58.25Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX12" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>automatic</evaluationMode>
   </pick>
   <amplitude publicID="smi:org.example/amplitude/tohoku-2011/EX06">
    <genericAmplitude><value>3.01e-06</value></genericAmplitude>
    <type>AMB</type>
    <unit>m</unit>
    <period><value>1.2</value></period>
    <pickID>smi:org.example/pick/tohoku-2011/EX06.P</pickID>
    <waveformID networkCode="XX" stationCode="EX06" locationCode="00" channelCode="BHZ"/>
   </amplitude>
   <amplitude publicID="smi:org.example/amplitude/tohoku-2011/EX07">
    <genericAmplitude><value>3.01e-06</value></genericAmplitude>
    <type>AMB</type>
    <unit>m</unit>
    <period><value>1.2</value></period>
    <pickID>smi:org.example/pick/tohoku-2011/EX07.P</pickID>
    <waveformID networkCode="XX" stationCode="EX07" locationCode="00" channelCode="BHZ"/>
   </amplitude>
   <amplitude publicID="smi:org.example/amplitude/tohoku-2011/EX09">
    <genericAmplitude><value>3.79e-06</value></genericAmplitude>
    <type>AMB</type>
    <unit>m</unit>
    <period><value>1.2</value></period>
    <pickID>smi:org.example/pick/tohoku-2011/EX09.P</pickID>
    <waveformID networkCode="XX" stationCode="EX09" locationCode="00" channelCode="BHZ"/>
   </amplitude>
   <amplitude publicID="smi:org.example/amplitude/tohoku-2011/EX10">
    <genericAmplitude><value>3.01e-06</value></genericAmplitude>
    <type>AMB</type>
    <unit>m</unit>
    <period><value>1.2</value></period>
    <pickID>smi:org.example/pick/tohoku-2011/EX10.P</pickID>
    <waveformID networkCode="XX" stationCode="EX10" locationCode="00" channelCode="BHZ"/>
   </amplitude>
   <stationMagnitude publicID="smi:org.example/stationMagnitude/tohoku-2011/EX06">
    <originID>smi:org.example/origin/tohoku-2011</originID>
    <mag><value>7.2</value></mag>
    <type>mb</type>
    <amplitudeID>smi:org.example/amplitude/tohoku-2011/EX06</amplitudeID>
    <waveformID networkCode="XX" stationCode="EX06" locationCode="00" channelCode="BHZ"/>
   </stationMagnitude>
   <stationMagnitude publicID="smi:org.example/stationMagnitude/tohoku-2011/EX07">
    <originID>smi:org.example/origin/tohoku-2011</originID>
    <mag><value>7.2</value></mag>
    <type>mb</type>
    <amplitudeID>smi:org.example/amplitude/tohoku-2011/EX07</amplitudeID>
    <waveformID networkCode="XX" stationCode="EX07" locationCode="00" channelCode="BHZ"/>
   </stationMagnitude>
   <stationMagnitude publicID="smi:org.example/stationMagnitude/tohoku-2011/EX09">
    <originID>smi:org.example/origin/tohoku-2011</originID>
    <mag><value>7.3</value></mag>
    <type>mb</type>
    <amplitudeID>smi:org.example/amplitude/tohoku-2011/EX09</amplitudeID>
    <waveformID networkCode="XX" stationCode="EX09" locationCode="00" channelCode="BHZ"/>
   </stationMagnitude>
   <stationMagnitude publicID="smi:org.example/stationMagnitude/tohoku-2011/EX10">
    <originID>smi:org.example/origin/tohoku-2011</originID>
    <mag><value>7.2</value></mag>
    <type>mb</type>
    <amplitudeID>smi:org.example/amplitude/tohoku-2011/EX10</amplitudeID>
    <waveformID networkCode="XX" stationCode="EX10" locationCode="00" channelCode="BHZ"/>
   </stationMagnitude>
   <ex:tsunami>true</ex:tsunami>
  </event>
  <event publicID="smi:org.example/event/false-alarm-2020">
   <type>not existing</type>
   <comment><text>This made-up event was a telemetry glitch.</text></comment>
   <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-06-01T12:00:00Z</creationTime><version>2</version></creationInfo>
  </event>
 </eventParameters>
</q:quakeml>
