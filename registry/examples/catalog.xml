<?xml version="1.0" encoding="UTF-8"?>
<!-- Example data. The earthquakes are real, but for one false alarm, and their values approximate. The agency, its methods and all readings are made up. -->
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns:ex="https://example.org/xmlns/notes/1">
 <eventParameters publicID="smi:org.example/eventParameters/catalog">
  <comment><text>Example data, not for research. The earthquakes are real, but for one false alarm, and their values approximate. The agency, its methods and all readings are made up.</text></comment>
  <creationInfo><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
  <event publicID="smi:org.example/event/lisbon-1755">
   <preferredOriginID>smi:org.example/origin/lisbon-1755</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/lisbon-1755</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Great Lisbon earthquake</text><type>earthquake name</type></description>
   <description><text>Southwest of Portugal</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/lisbon-1755">
    <time><value>1755-11-01T09:40:00Z</value><uncertainty>1800</uncertainty></time>
    <compositeTime>
     <year><value>1755</value></year>
     <month><value>11</value></month>
     <day><value>1</value></day>
     <hour><value>9</value><uncertainty>1</uncertainty></hour>
    </compositeTime>
    <latitude><value>36.5</value><uncertainty>1</uncertainty></latitude>
    <longitude><value>-10.0</value><uncertainty>1</uncertainty></longitude>
    <methodID>smi:org.example/method/macroseismic</methodID>
    <type>macroseismic</type>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/lisbon-1755">
    <mag><value>8.5</value><uncertainty>0.3</uncertainty></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/lisbon-1755</originID>
    <methodID>smi:org.example/method/macroseismic</methodID>
   </magnitude>
   <ex:tsunami>true</ex:tsunami>
  </event>
  <event publicID="smi:org.example/event/san-francisco-1906">
   <preferredOriginID>smi:org.example/origin/san-francisco-1906</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/san-francisco-1906</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>San Francisco earthquake</text><type>earthquake name</type></description>
   <description><text>Northern California</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/san-francisco-1906">
    <time><value>1906-04-18T13:12:27Z</value></time>
    <latitude><value>37.75</value></latitude>
    <longitude><value>-122.55</value></longitude>
    <depth><value>11700</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/san-francisco-1906">
    <mag><value>7.9</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/san-francisco-1906</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/kamchatka-1952">
   <preferredOriginID>smi:org.example/origin/kamchatka-1952</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/kamchatka-1952</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Severo-Kurilsk earthquake</text><type>earthquake name</type></description>
   <description><text>Off the east coast of Kamchatka</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/kamchatka-1952">
    <time><value>1952-11-04T16:58:30Z</value></time>
    <latitude><value>52.62</value></latitude>
    <longitude><value>159.78</value></longitude>
    <depth><value>21600</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/kamchatka-1952">
    <mag><value>9.0</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/kamchatka-1952</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/valdivia-1960">
   <preferredOriginID>smi:org.example/origin/valdivia-1960</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/valdivia-1960</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Valdivia earthquake</text><type>earthquake name</type></description>
   <description><text>Central Chile</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/valdivia-1960">
    <time><value>1960-05-22T19:11:14Z</value></time>
    <latitude><value>-38.17</value></latitude>
    <longitude><value>-72.57</value></longitude>
    <depth><value>25000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/valdivia-1960">
    <mag><value>9.5</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/valdivia-1960</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <ex:tsunami>true</ex:tsunami>
  </event>
  <event publicID="smi:org.example/event/alaska-1964">
   <preferredOriginID>smi:org.example/origin/alaska-1964</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/alaska-1964</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Great Alaska earthquake</text><type>earthquake name</type></description>
   <description><text>Southern Alaska</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/alaska-1964">
    <time><value>1964-03-28T03:36:16Z</value></time>
    <latitude><value>60.91</value></latitude>
    <longitude><value>-147.34</value></longitude>
    <depth><value>25000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/alaska-1964">
    <mag><value>9.2</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/alaska-1964</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <ex:tsunami>true</ex:tsunami>
  </event>
  <event publicID="smi:org.example/event/rat-islands-1965">
   <preferredOriginID>smi:org.example/origin/rat-islands-1965</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/rat-islands-1965</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Rat Islands earthquake</text><type>earthquake name</type></description>
   <description><text>Rat Islands, Aleutian Islands</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/rat-islands-1965">
    <time><value>1965-02-04T05:01:22Z</value></time>
    <latitude><value>51.25</value></latitude>
    <longitude><value>178.72</value></longitude>
    <depth><value>30300</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/rat-islands-1965">
    <mag><value>8.7</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/rat-islands-1965</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/michoacan-1985">
   <preferredOriginID>smi:org.example/origin/michoacan-1985</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/michoacan-1985</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Mexico City earthquake</text><type>earthquake name</type></description>
   <description><text>Michoacán, Mexico</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/michoacan-1985">
    <time><value>1985-09-19T13:17:47Z</value></time>
    <latitude><value>18.19</value></latitude>
    <longitude><value>-102.53</value></longitude>
    <depth><value>27900</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/michoacan-1985">
    <mag><value>8.0</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/michoacan-1985</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/bolivia-1994">
   <preferredOriginID>smi:org.example/origin/bolivia-1994</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/bolivia-1994</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Bolivia deep earthquake</text><type>earthquake name</type></description>
   <description><text>Northern Bolivia</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/bolivia-1994">
    <time><value>1994-06-09T00:33:16Z</value></time>
    <latitude><value>-13.84</value></latitude>
    <longitude><value>-67.55</value></longitude>
    <depth><value>631300</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/bolivia-1994">
    <mag><value>8.2</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/bolivia-1994</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/kobe-1995">
   <preferredOriginID>smi:org.example/origin/kobe-1995</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/kobe-1995</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Kobe earthquake</text><type>earthquake name</type></description>
   <description><text>Western Honshu, Japan</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/kobe-1995">
    <time><value>1995-01-16T20:46:52Z</value></time>
    <latitude><value>34.58</value></latitude>
    <longitude><value>135.02</value></longitude>
    <depth><value>21900</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/kobe-1995">
    <mag><value>6.9</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/kobe-1995</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/izmit-1999">
   <preferredOriginID>smi:org.example/origin/izmit-1999</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/izmit-1999</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/izmit-1999</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>İzmit earthquake</text><type>earthquake name</type></description>
   <description><text>Western Türkiye</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/izmit-1999">
    <time><value>1999-08-17T00:01:39Z</value></time>
    <latitude><value>40.75</value></latitude>
    <longitude><value>29.86</value></longitude>
    <depth><value>17000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/izmit-1999">
    <mag><value>7.6</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/izmit-1999</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <focalMechanism publicID="smi:org.example/focalMechanism/izmit-1999">
    <triggeringOriginID>smi:org.example/origin/izmit-1999</triggeringOriginID>
    <nodalPlanes>
     <nodalPlane1><strike><value>91</value></strike><dip><value>87</value></dip><rake><value>164</value></rake></nodalPlane1>
     <nodalPlane2><strike><value>182</value></strike><dip><value>74</value></dip><rake><value>3</value></rake></nodalPlane2>
    </nodalPlanes>
    <momentTensor publicID="smi:org.example/momentTensor/izmit-1999">
     <derivedOriginID>smi:org.example/origin/izmit-1999</derivedOriginID>
     <momentMagnitudeID>smi:org.example/magnitude/izmit-1999</momentMagnitudeID>
     <scalarMoment><value>3.162e+20</value></scalarMoment>
     <tensor>
      <Mrr><value>9.111e+18</value></Mrr>
      <Mtt><value>-1.970e+19</value></Mtt>
      <Mpp><value>1.059e+19</value></Mpp>
      <Mrt><value>8.640e+19</value></Mrt>
      <Mrp><value>-1.742e+19</value></Mrp>
      <Mtp><value>-3.032e+20</value></Mtp>
     </tensor>
     <methodID>smi:org.example/method/moment-tensor-inversion</methodID>
     <inversionType>double couple</inversionType>
    </momentTensor>
   </focalMechanism>
  </event>
  <event publicID="smi:org.example/event/bhuj-2001">
   <preferredOriginID>smi:org.example/origin/bhuj-2001</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/bhuj-2001</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Bhuj earthquake</text><type>earthquake name</type></description>
   <description><text>Gujarat, India</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/bhuj-2001">
    <time><value>2001-01-26T03:16:40Z</value></time>
    <latitude><value>23.42</value></latitude>
    <longitude><value>70.23</value></longitude>
    <depth><value>16000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/bhuj-2001">
    <mag><value>7.7</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/bhuj-2001</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/sumatra-2004">
   <preferredOriginID>smi:org.example/origin/sumatra-2004</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/sumatra-2004</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Sumatra-Andaman earthquake</text><type>earthquake name</type></description>
   <description><text>Off the west coast of northern Sumatra</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/sumatra-2004">
    <time><value>2004-12-26T00:58:52.05Z</value></time>
    <latitude><value>3.4125</value></latitude>
    <longitude><value>95.9012</value></longitude>
    <depth><value>26100</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/sumatra-2004">
    <mag><value>9.0</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/sumatra-2004</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <ex:tsunami>true</ex:tsunami>
  </event>
  <event publicID="smi:org.example/event/nias-2005">
   <preferredOriginID>smi:org.example/origin/nias-2005</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/nias-2005</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Nias earthquake</text><type>earthquake name</type></description>
   <description><text>Northern Sumatra, Indonesia</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/nias-2005">
    <time><value>2005-03-28T16:09:35.29Z</value></time>
    <latitude><value>2.0964</value></latitude>
    <longitude><value>97.1131</value></longitude>
    <depth><value>30000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/nias-2005">
    <mag><value>8.6</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/nias-2005</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/machaze-2006">
   <preferredOriginID>smi:org.example/origin/machaze-2006</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/machaze-2006</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Machaze earthquake</text><type>earthquake name</type></description>
   <description><text>Mozambique</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/machaze-2006">
    <time><value>2006-02-22T22:19:07Z</value></time>
    <latitude><value>-21.32</value></latitude>
    <longitude><value>33.58</value></longitude>
    <depth><value>11000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/machaze-2006">
    <mag><value>7.0</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/machaze-2006</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/bengkulu-2007">
   <preferredOriginID>smi:org.example/origin/bengkulu-2007</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/bengkulu-2007</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Bengkulu earthquake</text><type>earthquake name</type></description>
   <description><text>Southern Sumatra, Indonesia</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/bengkulu-2007">
    <time><value>2007-09-12T11:10:26.87Z</value></time>
    <latitude><value>-4.4637</value></latitude>
    <longitude><value>101.3959</value></longitude>
    <depth><value>35500</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/bengkulu-2007">
    <mag><value>8.5</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/bengkulu-2007</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/leonidio-2008">
   <preferredOriginID>smi:org.example/origin/leonidio-2008</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/leonidio-2008</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Leonidio earthquake</text><type>earthquake name</type></description>
   <description><text>Southern Greece</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/leonidio-2008">
    <time><value>2008-01-06T05:14:21.03Z</value></time>
    <latitude><value>37.2569</value></latitude>
    <longitude><value>22.7037</value></longitude>
    <depth><value>83800</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/leonidio-2008">
    <mag><value>6.2</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/leonidio-2008</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/wenchuan-2008">
   <preferredOriginID>smi:org.example/origin/wenchuan-2008</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/wenchuan-2008</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Wenchuan earthquake</text><type>earthquake name</type></description>
   <description><text>Sichuan, China</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/wenchuan-2008">
    <time><value>2008-05-12T06:28:01Z</value></time>
    <latitude><value>31.0</value></latitude>
    <longitude><value>103.32</value></longitude>
    <depth><value>19000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/wenchuan-2008">
    <mag><value>7.9</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/wenchuan-2008</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/laquila-2009">
   <preferredOriginID>smi:org.example/origin/laquila-2009</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/laquila-2009</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/laquila-2009</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>L'Aquila earthquake</text><type>earthquake name</type></description>
   <description><text>Central Italy</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/laquila-2009">
    <time><value>2009-04-06T01:32:39Z</value></time>
    <latitude><value>42.33</value></latitude>
    <longitude><value>13.33</value></longitude>
    <depth><value>8800</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/laquila-2009">
    <mag><value>6.3</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/laquila-2009</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <focalMechanism publicID="smi:org.example/focalMechanism/laquila-2009">
    <triggeringOriginID>smi:org.example/origin/laquila-2009</triggeringOriginID>
    <nodalPlanes>
     <nodalPlane1><strike><value>140</value></strike><dip><value>50</value></dip><rake><value>-90</value></rake></nodalPlane1>
     <nodalPlane2><strike><value>320</value></strike><dip><value>40</value></dip><rake><value>-90</value></rake></nodalPlane2>
    </nodalPlanes>
    <momentTensor publicID="smi:org.example/momentTensor/laquila-2009">
     <derivedOriginID>smi:org.example/origin/laquila-2009</derivedOriginID>
     <momentMagnitudeID>smi:org.example/magnitude/laquila-2009</momentMagnitudeID>
     <scalarMoment><value>3.548e+18</value></scalarMoment>
     <tensor>
      <Mrr><value>-3.494e+18</value></Mrr>
      <Mtt><value>1.444e+18</value></Mtt>
      <Mpp><value>2.050e+18</value></Mpp>
      <Mrt><value>-3.960e+17</value></Mrt>
      <Mrp><value>4.720e+17</value></Mrp>
      <Mtp><value>-1.721e+18</value></Mtp>
     </tensor>
     <methodID>smi:org.example/method/moment-tensor-inversion</methodID>
     <inversionType>double couple</inversionType>
    </momentTensor>
   </focalMechanism>
  </event>
  <event publicID="smi:org.example/event/haiti-2010">
   <preferredOriginID>smi:org.example/origin/haiti-2010</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/haiti-2010</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Haiti earthquake</text><type>earthquake name</type></description>
   <description><text>Haiti</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/haiti-2010">
    <time><value>2010-01-12T21:53:10Z</value></time>
    <latitude><value>18.44</value></latitude>
    <longitude><value>-72.57</value></longitude>
    <depth><value>13000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/haiti-2010">
    <mag><value>7.0</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/haiti-2010</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/maule-2010">
   <preferredOriginID>smi:org.example/origin/maule-2010</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/maule-2010</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/maule-2010</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>Maule earthquake</text><type>earthquake name</type></description>
   <description><text>Near the coast of central Chile</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/maule-2010">
    <time><value>2010-02-27T06:34:14Z</value></time>
    <latitude><value>-35.85</value></latitude>
    <longitude><value>-72.72</value></longitude>
    <depth><value>35000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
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
  <event publicID="smi:org.example/event/christchurch-2011">
   <preferredOriginID>smi:org.example/origin/christchurch-2011</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/christchurch-2011</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Christchurch earthquake</text><type>earthquake name</type></description>
   <description><text>South Island, New Zealand</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/christchurch-2011">
    <time><value>2011-02-21T23:51:42Z</value></time>
    <latitude><value>-43.58</value></latitude>
    <longitude><value>172.68</value></longitude>
    <depth><value>5900</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/christchurch-2011">
    <mag><value>6.1</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/christchurch-2011</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/tohoku-2011">
   <preferredOriginID>smi:org.example/origin/tohoku-2011</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/tohoku-2011</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/tohoku-2011</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>Great Tohoku earthquake</text><type>earthquake name</type></description>
   <description><text>Near the east coast of Honshu, Japan</text><type>region name</type></description>
   <comment><text>The readings and the errors derived from them are made up, at made-up stations.</text></comment>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/tohoku-2011">
    <time><value>2011-03-11T05:46:24.12Z</value></time>
    <latitude><value>38.297</value></latitude>
    <longitude><value>142.373</value></longitude>
    <depth><value>29000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <quality><usedPhaseCount>12</usedPhaseCount><usedStationCount>12</usedStationCount><standardError>0.71</standardError><azimuthalGap>98</azimuthalGap><minimumDistance>3.77</minimumDistance></quality>
    <originUncertainty><horizontalUncertainty>9000</horizontalUncertainty><preferredDescription>horizontal uncertainty</preferredDescription></originUncertainty>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX01.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX01.P</pickID>
     <phase>P</phase>
     <azimuth>242.9</azimuth>
     <distance>3.77</distance>
     <timeResidual>0.72</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX02.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX02.P</pickID>
     <phase>P</phase>
     <azimuth>3.5</azimuth>
     <distance>5.11</distance>
     <timeResidual>-0.66</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX03.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX03.P</pickID>
     <phase>P</phase>
     <azimuth>270.0</azimuth>
     <distance>11.45</distance>
     <timeResidual>0.90</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX04.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX04.P</pickID>
     <phase>P</phase>
     <azimuth>31.1</azimuth>
     <distance>18.46</distance>
     <timeResidual>1.22</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX05.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX05.P</pickID>
     <phase>P</phase>
     <azimuth>301.8</azimuth>
     <distance>27.26</distance>
     <timeResidual>0.02</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX06.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX06.P</pickID>
     <phase>P</phase>
     <azimuth>255.3</azimuth>
     <distance>42.36</distance>
     <timeResidual>0.17</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX07.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX07.P</pickID>
     <phase>P</phase>
     <azimuth>32.8</azimuth>
     <distance>47.47</distance>
     <timeResidual>0.65</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX08.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX08.P</pickID>
     <phase>P</phase>
     <azimuth>90.5</azimuth>
     <distance>56.33</distance>
     <timeResidual>0.61</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX09.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX09.P</pickID>
     <phase>P</phase>
     <azimuth>188.9</azimuth>
     <distance>58.79</distance>
     <timeResidual>0.81</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX10.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX10.P</pickID>
     <phase>P</phase>
     <azimuth>339.3</azimuth>
     <distance>65.37</distance>
     <timeResidual>-1.14</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX11.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX11.P</pickID>
     <phase>P</phase>
     <azimuth>53.2</azimuth>
     <distance>72.34</distance>
     <timeResidual>-0.01</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/tohoku-2011/EX12.P">
     <pickID>smi:org.example/pick/tohoku-2011/EX12.P</pickID>
     <phase>P</phase>
     <azimuth>330.6</azimuth>
     <distance>85.36</distance>
     <timeResidual>-0.26</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/tohoku-2011">
    <mag><value>9.0</value></mag>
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
   <pick publicID="smi:org.example/pick/tohoku-2011/EX02.P">
    <time><value>2011-03-11T05:47:38.07Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX02" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/tohoku-2011/EX03.P">
    <time><value>2011-03-11T05:49:06.55Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX03" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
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
  <event publicID="smi:org.example/event/ibaraki-2011">
   <preferredOriginID>smi:org.example/origin/ibaraki-2011</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/ibaraki-2011</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Largest Tohoku aftershock</text><type>earthquake name</type></description>
   <description><text>Near the east coast of Honshu, Japan</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/ibaraki-2011">
    <time><value>2011-03-11T06:15:37.57Z</value></time>
    <latitude><value>36.2274</value></latitude>
    <longitude><value>141.088</value></longitude>
    <depth><value>25400</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/ibaraki-2011">
    <mag><value>7.9</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/ibaraki-2011</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/japan-trench-2011">
   <preferredOriginID>smi:org.example/origin/japan-trench-2011</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/japan-trench-2011</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/japan-trench-2011</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>Tohoku outer-rise aftershock</text><type>earthquake name</type></description>
   <description><text>Off the east coast of Honshu, Japan</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/japan-trench-2011">
    <time><value>2011-03-11T06:25:50.74Z</value></time>
    <latitude><value>38.051</value></latitude>
    <longitude><value>144.6297</value></longitude>
    <depth><value>19800</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/japan-trench-2011">
    <mag><value>7.6</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/japan-trench-2011</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <focalMechanism publicID="smi:org.example/focalMechanism/japan-trench-2011">
    <triggeringOriginID>smi:org.example/origin/japan-trench-2011</triggeringOriginID>
    <nodalPlanes>
     <nodalPlane1><strike><value>182</value></strike><dip><value>42</value></dip><rake><value>-100</value></rake></nodalPlane1>
     <nodalPlane2><strike><value>15</value></strike><dip><value>49</value></dip><rake><value>-81</value></rake></nodalPlane2>
    </nodalPlanes>
   </focalMechanism>
  </event>
  <event publicID="smi:org.example/event/indian-ocean-2012">
   <preferredOriginID>smi:org.example/origin/indian-ocean-2012</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/indian-ocean-2012</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Indian Ocean earthquake</text><type>earthquake name</type></description>
   <description><text>Off the west coast of northern Sumatra</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/indian-ocean-2012">
    <time><value>2012-04-11T08:38:37.8Z</value></time>
    <latitude><value>2.2376</value></latitude>
    <longitude><value>93.0144</value></longitude>
    <depth><value>26300</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/indian-ocean-2012">
    <mag><value>8.6</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/indian-ocean-2012</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/craig-2013">
   <preferredOriginID>smi:org.example/origin/craig-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/craig-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Craig earthquake</text><type>earthquake name</type></description>
   <description><text>Southeastern Alaska</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/craig-2013">
    <time><value>2013-01-05T08:58:19Z</value></time>
    <latitude><value>55.393</value></latitude>
    <longitude><value>-134.652</value></longitude>
    <depth><value>10000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/craig-2013">
    <mag><value>7.5</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/craig-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/santa-cruz-2013">
   <preferredOriginID>smi:org.example/origin/santa-cruz-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/santa-cruz-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Santa Cruz Islands earthquake</text><type>earthquake name</type></description>
   <description><text>Santa Cruz Islands</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/santa-cruz-2013">
    <time><value>2013-02-06T01:12:25Z</value></time>
    <latitude><value>-10.799</value></latitude>
    <longitude><value>165.114</value></longitude>
    <depth><value>24000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/santa-cruz-2013">
    <mag><value>7.9</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/santa-cruz-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/saravan-2013">
   <preferredOriginID>smi:org.example/origin/saravan-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/saravan-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Saravan earthquake</text><type>earthquake name</type></description>
   <description><text>Southern Iran</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/saravan-2013">
    <time><value>2013-04-16T10:44:20Z</value></time>
    <latitude><value>28.033</value></latitude>
    <longitude><value>61.996</value></longitude>
    <depth><value>80000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/saravan-2013">
    <mag><value>7.7</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/saravan-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/fiji-2013">
   <preferredOriginID>smi:org.example/origin/fiji-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/fiji-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Tonga slab earthquake</text><type>earthquake name</type></description>
   <description><text>South of the Fiji Islands</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/fiji-2013">
    <time><value>2013-05-23T17:19:04Z</value></time>
    <latitude><value>-23.009</value></latitude>
    <longitude><value>-177.232</value></longitude>
    <depth><value>173700</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/fiji-2013">
    <mag><value>7.4</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/fiji-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/okhotsk-2013">
   <preferredOriginID>smi:org.example/origin/okhotsk-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/okhotsk-2013</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/okhotsk-2013</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>Okhotsk deep earthquake</text><type>earthquake name</type></description>
   <description><text>Sea of Okhotsk</text><type>region name</type></description>
   <comment><text>The readings and the errors derived from them are made up, at made-up stations.</text></comment>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/okhotsk-2013">
    <time><value>2013-05-24T05:44:48Z</value></time>
    <latitude><value>54.892</value></latitude>
    <longitude><value>153.221</value></longitude>
    <depth><value>598100</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <quality><usedPhaseCount>12</usedPhaseCount><usedStationCount>10</usedStationCount><standardError>0.88</standardError><azimuthalGap>80</azimuthalGap><minimumDistance>3.38</minimumDistance></quality>
    <originUncertainty><horizontalUncertainty>9000</horizontalUncertainty><preferredDescription>horizontal uncertainty</preferredDescription></originUncertainty>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX01.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX01.P</pickID>
     <phase>P</phase>
     <azimuth>215.5</azimuth>
     <distance>21.07</distance>
     <timeResidual>1.16</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX01.S">
     <pickID>smi:org.example/pick/okhotsk-2013/EX01.S</pickID>
     <phase>S</phase>
     <azimuth>215.5</azimuth>
     <distance>21.07</distance>
     <timeResidual>-0.33</timeResidual>
     <timeWeight>0.5</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX02.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX02.P</pickID>
     <phase>P</phase>
     <azimuth>214.8</azimuth>
     <distance>13.33</distance>
     <timeResidual>0.50</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX02.S">
     <pickID>smi:org.example/pick/okhotsk-2013/EX02.S</pickID>
     <phase>S</phase>
     <azimuth>214.8</azimuth>
     <distance>13.33</distance>
     <timeResidual>-2.06</timeResidual>
     <timeWeight>0.5</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX03.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX03.P</pickID>
     <phase>P</phase>
     <azimuth>235.1</azimuth>
     <distance>24.51</distance>
     <timeResidual>0.57</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX04.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX04.P</pickID>
     <phase>P</phase>
     <azimuth>118.0</azimuth>
     <distance>3.38</distance>
     <timeResidual>0.35</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX05.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX05.P</pickID>
     <phase>P</phase>
     <azimuth>275.4</azimuth>
     <distance>29.15</distance>
     <timeResidual>1.12</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX06.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX06.P</pickID>
     <phase>P</phase>
     <azimuth>251.0</azimuth>
     <distance>54.47</distance>
     <timeResidual>0.52</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX07.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX07.P</pickID>
     <phase>P</phase>
     <azimuth>46.8</azimuth>
     <distance>29.94</distance>
     <timeResidual>0.57</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX08.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX08.P</pickID>
     <phase>P</phase>
     <azimuth>111.3</azimuth>
     <distance>52.09</distance>
     <timeResidual>-0.50</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX09.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX09.P</pickID>
     <phase>P</phase>
     <azimuth>198.3</azimuth>
     <distance>76.62</distance>
     <timeResidual>0.44</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
    <arrival publicID="smi:org.example/arrival/okhotsk-2013/EX10.P">
     <pickID>smi:org.example/pick/okhotsk-2013/EX10.P</pickID>
     <phase>P</phase>
     <azimuth>339.5</azimuth>
     <distance>52.43</distance>
     <timeResidual>0.71</timeResidual>
     <timeWeight>1</timeWeight>
    </arrival>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/okhotsk-2013">
    <mag><value>8.4</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/okhotsk-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <magnitude publicID="smi:org.example/magnitude/okhotsk-2013/mb">
    <mag><value>7.2</value></mag>
    <type>mb</type>
    <originID>smi:org.example/origin/okhotsk-2013</originID>
    <methodID>smi:org.example/method/body-wave-magnitude</methodID>
    <stationCount>4</stationCount>
    <stationMagnitudeContribution><stationMagnitudeID>smi:org.example/stationMagnitude/okhotsk-2013/EX06</stationMagnitudeID><residual>0.22</residual></stationMagnitudeContribution>
    <stationMagnitudeContribution><stationMagnitudeID>smi:org.example/stationMagnitude/okhotsk-2013/EX07</stationMagnitudeID><residual>-0.18</residual></stationMagnitudeContribution>
    <stationMagnitudeContribution><stationMagnitudeID>smi:org.example/stationMagnitude/okhotsk-2013/EX09</stationMagnitudeID><residual>0.02</residual></stationMagnitudeContribution>
    <stationMagnitudeContribution><stationMagnitudeID>smi:org.example/stationMagnitude/okhotsk-2013/EX10</stationMagnitudeID><residual>-0.08</residual></stationMagnitudeContribution>
   </magnitude>
   <focalMechanism publicID="smi:org.example/focalMechanism/okhotsk-2013">
    <triggeringOriginID>smi:org.example/origin/okhotsk-2013</triggeringOriginID>
    <nodalPlanes>
     <nodalPlane1><strike><value>189</value></strike><dip><value>11</value></dip><rake><value>-93</value></rake></nodalPlane1>
     <nodalPlane2><strike><value>12</value></strike><dip><value>79</value></dip><rake><value>-89</value></rake></nodalPlane2>
    </nodalPlanes>
    <momentTensor publicID="smi:org.example/momentTensor/okhotsk-2013">
     <derivedOriginID>smi:org.example/origin/okhotsk-2013</derivedOriginID>
     <momentMagnitudeID>smi:org.example/magnitude/okhotsk-2013</momentMagnitudeID>
     <scalarMoment><value>5.012e+21</value></scalarMoment>
     <tensor>
      <Mrr><value>-1.875e+21</value></Mrr>
      <Mtt><value>6.135e+19</value></Mtt>
      <Mpp><value>1.814e+21</value></Mpp>
      <Mrt><value>-9.803e+20</value></Mrt>
      <Mrp><value>-4.543e+21</value></Mrp>
      <Mtp><value>3.373e+20</value></Mtp>
     </tensor>
     <methodID>smi:org.example/method/moment-tensor-inversion</methodID>
     <inversionType>double couple</inversionType>
    </momentTensor>
   </focalMechanism>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX01.P">
    <time><value>2013-05-24T05:48:52.50Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX01" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX01.S">
    <time><value>2013-05-24T05:52:07.17Z</value><uncertainty>0.5</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX01" locationCode="00" channelCode="BHN"/>
    <phaseHint>S</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX02.P">
    <time><value>2013-05-24T05:47:40.52Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX02" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX02.S">
    <time><value>2013-05-24T05:49:59.39Z</value><uncertainty>0.5</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX02" locationCode="00" channelCode="BHN"/>
    <phaseHint>S</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX03.P">
    <time><value>2013-05-24T05:49:22.46Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX03" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX04.P">
    <time><value>2013-05-24T05:46:09.48Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX04" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>automatic</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX05.P">
    <time><value>2013-05-24T05:50:03.55Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX05" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX06.P">
    <time><value>2013-05-24T05:53:20.98Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX06" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX07.P">
    <time><value>2013-05-24T05:50:09.76Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX07" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX08.P">
    <time><value>2013-05-24T05:53:03.18Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX08" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>automatic</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX09.P">
    <time><value>2013-05-24T05:55:38.62Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX09" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <pick publicID="smi:org.example/pick/okhotsk-2013/EX10.P">
    <time><value>2013-05-24T05:53:06.83Z</value><uncertainty>0.1</uncertainty></time>
    <waveformID networkCode="XX" stationCode="EX10" locationCode="00" channelCode="BHZ"/>
    <phaseHint>P</phaseHint>
    <evaluationMode>manual</evaluationMode>
   </pick>
   <amplitude publicID="smi:org.example/amplitude/okhotsk-2013/EX06">
    <genericAmplitude><value>4.78e-06</value></genericAmplitude>
    <type>AMB</type>
    <unit>m</unit>
    <period><value>1.2</value></period>
    <pickID>smi:org.example/pick/okhotsk-2013/EX06.P</pickID>
    <waveformID networkCode="XX" stationCode="EX06" locationCode="00" channelCode="BHZ"/>
   </amplitude>
   <amplitude publicID="smi:org.example/amplitude/okhotsk-2013/EX07">
    <genericAmplitude><value>1.90e-06</value></genericAmplitude>
    <type>AMB</type>
    <unit>m</unit>
    <period><value>1.2</value></period>
    <pickID>smi:org.example/pick/okhotsk-2013/EX07.P</pickID>
    <waveformID networkCode="XX" stationCode="EX07" locationCode="00" channelCode="BHZ"/>
   </amplitude>
   <amplitude publicID="smi:org.example/amplitude/okhotsk-2013/EX09">
    <genericAmplitude><value>3.01e-06</value></genericAmplitude>
    <type>AMB</type>
    <unit>m</unit>
    <period><value>1.2</value></period>
    <pickID>smi:org.example/pick/okhotsk-2013/EX09.P</pickID>
    <waveformID networkCode="XX" stationCode="EX09" locationCode="00" channelCode="BHZ"/>
   </amplitude>
   <amplitude publicID="smi:org.example/amplitude/okhotsk-2013/EX10">
    <genericAmplitude><value>2.39e-06</value></genericAmplitude>
    <type>AMB</type>
    <unit>m</unit>
    <period><value>1.2</value></period>
    <pickID>smi:org.example/pick/okhotsk-2013/EX10.P</pickID>
    <waveformID networkCode="XX" stationCode="EX10" locationCode="00" channelCode="BHZ"/>
   </amplitude>
   <stationMagnitude publicID="smi:org.example/stationMagnitude/okhotsk-2013/EX06">
    <originID>smi:org.example/origin/okhotsk-2013</originID>
    <mag><value>7.4</value></mag>
    <type>mb</type>
    <amplitudeID>smi:org.example/amplitude/okhotsk-2013/EX06</amplitudeID>
    <waveformID networkCode="XX" stationCode="EX06" locationCode="00" channelCode="BHZ"/>
   </stationMagnitude>
   <stationMagnitude publicID="smi:org.example/stationMagnitude/okhotsk-2013/EX07">
    <originID>smi:org.example/origin/okhotsk-2013</originID>
    <mag><value>7.0</value></mag>
    <type>mb</type>
    <amplitudeID>smi:org.example/amplitude/okhotsk-2013/EX07</amplitudeID>
    <waveformID networkCode="XX" stationCode="EX07" locationCode="00" channelCode="BHZ"/>
   </stationMagnitude>
   <stationMagnitude publicID="smi:org.example/stationMagnitude/okhotsk-2013/EX09">
    <originID>smi:org.example/origin/okhotsk-2013</originID>
    <mag><value>7.2</value></mag>
    <type>mb</type>
    <amplitudeID>smi:org.example/amplitude/okhotsk-2013/EX09</amplitudeID>
    <waveformID networkCode="XX" stationCode="EX09" locationCode="00" channelCode="BHZ"/>
   </stationMagnitude>
   <stationMagnitude publicID="smi:org.example/stationMagnitude/okhotsk-2013/EX10">
    <originID>smi:org.example/origin/okhotsk-2013</originID>
    <mag><value>7.1</value></mag>
    <type>mb</type>
    <amplitudeID>smi:org.example/amplitude/okhotsk-2013/EX10</amplitudeID>
    <waveformID networkCode="XX" stationCode="EX10" locationCode="00" channelCode="BHZ"/>
   </stationMagnitude>
  </event>
  <event publicID="smi:org.example/event/mid-atlantic-2013">
   <preferredOriginID>smi:org.example/origin/mid-atlantic-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/mid-atlantic-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Vema transform earthquake</text><type>earthquake name</type></description>
   <description><text>Northern Mid-Atlantic Ridge</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/mid-atlantic-2013">
    <time><value>2013-06-24T22:04:13Z</value></time>
    <latitude><value>10.701</value></latitude>
    <longitude><value>-42.594</value></longitude>
    <depth><value>10000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/mid-atlantic-2013">
    <mag><value>6.5</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/mid-atlantic-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/grassmere-2013">
   <preferredOriginID>smi:org.example/origin/grassmere-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/grassmere-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Lake Grassmere earthquake</text><type>earthquake name</type></description>
   <description><text>Cook Strait, New Zealand</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/grassmere-2013">
    <time><value>2013-08-16T02:31:05Z</value></time>
    <latitude><value>-41.734</value></latitude>
    <longitude><value>174.152</value></longitude>
    <depth><value>8200</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/grassmere-2013">
    <mag><value>6.5</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/grassmere-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/andreanof-2013">
   <preferredOriginID>smi:org.example/origin/andreanof-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/andreanof-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Andreanof Islands earthquake</text><type>earthquake name</type></description>
   <description><text>Andreanof Islands, Aleutian Islands</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/andreanof-2013">
    <time><value>2013-08-30T16:25:02Z</value></time>
    <latitude><value>51.61</value></latitude>
    <longitude><value>-175.361</value></longitude>
    <depth><value>33500</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/andreanof-2013">
    <mag><value>6.9</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/andreanof-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/balochistan-2013">
   <preferredOriginID>smi:org.example/origin/balochistan-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/balochistan-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Balochistan earthquake</text><type>earthquake name</type></description>
   <description><text>Pakistan</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/balochistan-2013">
    <time><value>2013-09-24T11:29:47Z</value></time>
    <latitude><value>26.971</value></latitude>
    <longitude><value>65.52</value></longitude>
    <depth><value>15000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/balochistan-2013">
    <mag><value>7.7</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/balochistan-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/scotia-sea-2013">
   <preferredOriginID>smi:org.example/origin/scotia-sea-2013</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/scotia-sea-2013</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Scotia Sea earthquake</text><type>earthquake name</type></description>
   <description><text>Scotia Sea</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/scotia-sea-2013">
    <time><value>2013-11-17T09:04:55Z</value></time>
    <latitude><value>-60.2959</value></latitude>
    <longitude><value>-46.362</value></longitude>
    <depth><value>10000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/scotia-sea-2013">
    <mag><value>7.8</value></mag>
    <type>Mi</type>
    <originID>smi:org.example/origin/scotia-sea-2013</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/napa-2014">
   <preferredOriginID>smi:org.example/origin/napa-2014</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/napa-2014</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/napa-2014</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>South Napa earthquake</text><type>earthquake name</type></description>
   <description><text>Northern California</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/napa-2014">
    <time><value>2014-08-24T10:20:44.07Z</value></time>
    <latitude><value>38.2152</value></latitude>
    <longitude><value>-122.3123</value></longitude>
    <depth><value>11120</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/napa-2014">
    <mag><value>6.0</value></mag>
    <type>Mw</type>
    <originID>smi:org.example/origin/napa-2014</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <focalMechanism publicID="smi:org.example/focalMechanism/napa-2014">
    <triggeringOriginID>smi:org.example/origin/napa-2014</triggeringOriginID>
    <nodalPlanes>
     <nodalPlane1><strike><value>157</value></strike><dip><value>83</value></dip><rake><value>-172</value></rake></nodalPlane1>
     <nodalPlane2><strike><value>66</value></strike><dip><value>82</value></dip><rake><value>-7</value></rake></nodalPlane2>
    </nodalPlanes>
    <momentTensor publicID="smi:org.example/momentTensor/napa-2014">
     <derivedOriginID>smi:org.example/origin/napa-2014</derivedOriginID>
     <momentMagnitudeID>smi:org.example/magnitude/napa-2014</momentMagnitudeID>
     <scalarMoment><value>1.606e+18</value></scalarMoment>
     <tensor>
      <Mrr><value>-4.760e+16</value></Mrr>
      <Mtt><value>-1.090e+18</value></Mtt>
      <Mpp><value>1.140e+18</value></Mpp>
      <Mrt><value>-1.360e+17</value></Mrt>
      <Mrp><value>-2.500e+17</value></Mrp>
      <Mtp><value>1.120e+18</value></Mtp>
     </tensor>
     <methodID>smi:org.example/method/moment-tensor-inversion</methodID>
     <inversionType>zero trace</inversionType>
    </momentTensor>
   </focalMechanism>
   <ex:fault ruptured="surface">West Napa</ex:fault>
  </event>
  <event publicID="smi:org.example/event/dolakha-2015">
   <preferredOriginID>smi:org.example/origin/dolakha-2015</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/dolakha-2015</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/dolakha-2015</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>Dolakha earthquake</text><type>earthquake name</type></description>
   <description><text>Nepal</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/dolakha-2015">
    <time><value>2015-05-12T07:05:19.7Z</value></time>
    <latitude><value>27.81</value></latitude>
    <longitude><value>86.07</value></longitude>
    <depth><value>15000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/dolakha-2015">
    <mag><value>7.2</value></mag>
    <type>Mwc</type>
    <originID>smi:org.example/origin/dolakha-2015</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <focalMechanism publicID="smi:org.example/focalMechanism/dolakha-2015">
    <triggeringOriginID>smi:org.example/origin/dolakha-2015</triggeringOriginID>
    <nodalPlanes>
     <nodalPlane1><strike><value>307</value></strike><dip><value>11</value></dip><rake><value>117</value></rake></nodalPlane1>
     <nodalPlane2><strike><value>100</value></strike><dip><value>80</value></dip><rake><value>85</value></rake></nodalPlane2>
    </nodalPlanes>
   </focalMechanism>
  </event>
  <event publicID="smi:org.example/event/wharton-2016">
   <preferredOriginID>smi:org.example/origin/wharton-2016</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/wharton-2016</preferredMagnitudeID>
   <preferredFocalMechanismID>smi:org.example/focalMechanism/wharton-2016</preferredFocalMechanismID>
   <type>earthquake</type>
   <description><text>Wharton Basin earthquake</text><type>earthquake name</type></description>
   <description><text>Southwest of Sumatra, Indonesia</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/wharton-2016">
    <time><value>2016-03-02T12:49:48.36Z</value></time>
    <latitude><value>-4.9082</value></latitude>
    <longitude><value>94.275</value></longitude>
    <depth><value>24000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/wharton-2016">
    <mag><value>7.8</value></mag>
    <type>Mww</type>
    <originID>smi:org.example/origin/wharton-2016</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
   <focalMechanism publicID="smi:org.example/focalMechanism/wharton-2016">
    <triggeringOriginID>smi:org.example/origin/wharton-2016</triggeringOriginID>
    <nodalPlanes>
     <nodalPlane1><strike><value>274</value></strike><dip><value>84</value></dip><rake><value>169</value></rake></nodalPlane1>
     <nodalPlane2><strike><value>5</value></strike><dip><value>79</value></dip><rake><value>6</value></rake></nodalPlane2>
    </nodalPlanes>
   </focalMechanism>
  </event>
  <event publicID="smi:org.example/event/fiji-2018">
   <preferredOriginID>smi:org.example/origin/fiji-2018</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/fiji-2018</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Fiji deep earthquake</text><type>earthquake name</type></description>
   <description><text>Fiji Islands</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/fiji-2018">
    <time><value>2018-08-19T00:19:40Z</value></time>
    <latitude><value>-18.11</value></latitude>
    <longitude><value>-178.15</value></longitude>
    <depth><value>600000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/fiji-2018">
    <mag><value>8.2</value></mag>
    <type>Mww</type>
    <originID>smi:org.example/origin/fiji-2018</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/kahramanmaras-2023">
   <preferredOriginID>smi:org.example/origin/kahramanmaras-2023</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/kahramanmaras-2023</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Kahramanmaraş earthquake</text><type>earthquake name</type></description>
   <description><text>Central Türkiye</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/kahramanmaras-2023">
    <time><value>2023-02-06T01:17:34Z</value></time>
    <latitude><value>37.23</value></latitude>
    <longitude><value>37.01</value></longitude>
    <depth><value>10000</value></depth>
    <methodID>smi:org.example/method/travel-time-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>manual</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/kahramanmaras-2023">
    <mag><value>7.8</value></mag>
    <type>Mww</type>
    <originID>smi:org.example/origin/kahramanmaras-2023</originID>
    <methodID>smi:org.example/method/moment-magnitude</methodID>
   </magnitude>
  </event>
  <event publicID="smi:org.example/event/false-alarm-2020">
   <preferredOriginID>smi:org.example/origin/false-alarm-2020</preferredOriginID>
   <preferredMagnitudeID>smi:org.example/magnitude/false-alarm-2020</preferredMagnitudeID>
   <type>earthquake</type>
   <description><text>Made-up false alarm</text><type>earthquake name</type></description>
   <description><text>Null Island</text><type>region name</type></description>
   <creationInfo><agencyID>EXAMPLE</agencyID><agencyURI>smi:org.example/agency/observatory</agencyURI><creationTime>2024-01-15T12:00:00Z</creationTime><version>1</version></creationInfo>
   <origin publicID="smi:org.example/origin/false-alarm-2020">
    <time><value>2020-04-01T00:00:00Z</value></time>
    <latitude><value>0</value></latitude>
    <longitude><value>0</value></longitude>
    <depth><value>10000</value></depth>
    <methodID>smi:org.example/method/automatic-location</methodID>
    <earthModelID>smi:org.example/earthmodel/ak135</earthModelID>
    <evaluationMode>automatic</evaluationMode>
    <creationInfo><agencyID>EXAMPLE</agencyID><creationTime>2024-01-15T12:00:00Z</creationTime></creationInfo>
   </origin>
   <magnitude publicID="smi:org.example/magnitude/false-alarm-2020">
    <mag><value>5.0</value></mag>
    <type>mb</type>
    <originID>smi:org.example/origin/false-alarm-2020</originID>
    <methodID>smi:org.example/method/body-wave-magnitude</methodID>
   </magnitude>
  </event>
 </eventParameters>
</q:quakeml>
