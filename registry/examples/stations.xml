<?xml version="1.0" encoding="UTF-8"?>
<!-- Example data. Every station and response is made up. -->
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
 <Source>org.example</Source>
 <Created>2024-01-15T12:00:00Z</Created>
 <Network code="XX" startDate="2005-01-01T00:00:00Z" restrictedStatus="open">
  <Description>Example network of made-up stations</Description>
  <Comment><Value>Example data: every station and response is made up.</Value></Comment>
  <TotalNumberStations>12</TotalNumberStations>
  <Station code="EX01" startDate="2005-01-01T00:00:00Z">
   <Latitude>36.5</Latitude>
   <Longitude>138.2</Longitude>
   <Elevation>420</Elevation>
   <Site><Name>Made-up station in central Honshu</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z" endDate="2012-07-01T00:00:00Z">
    <Latitude>36.5</Latitude>
    <Longitude>138.2</Longitude>
    <Elevation>420</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHZ" locationCode="00" startDate="2012-07-01T00:00:00Z">
    <Latitude>36.5</Latitude>
    <Longitude>138.2</Longitude>
    <Elevation>420</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>800000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>2000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHN" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>36.5</Latitude>
    <Longitude>138.2</Longitude>
    <Elevation>420</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>0</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHE" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>36.5</Latitude>
    <Longitude>138.2</Longitude>
    <Elevation>420</Elevation>
    <Depth>0</Depth>
    <Azimuth>90</Azimuth>
    <Dip>0</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX02" startDate="2005-01-01T00:00:00Z">
   <Latitude>43.4</Latitude>
   <Longitude>142.8</Longitude>
   <Elevation>310</Elevation>
   <Site><Name>Made-up station in Hokkaido</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>43.4</Latitude>
    <Longitude>142.8</Longitude>
    <Elevation>310</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHN" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>43.4</Latitude>
    <Longitude>142.8</Longitude>
    <Elevation>310</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>0</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHE" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>43.4</Latitude>
    <Longitude>142.8</Longitude>
    <Elevation>310</Elevation>
    <Depth>0</Depth>
    <Azimuth>90</Azimuth>
    <Dip>0</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX03" startDate="2005-01-01T00:00:00Z">
   <Latitude>37.4</Latitude>
   <Longitude>127.9</Longitude>
   <Elevation>190</Elevation>
   <Site><Name>Made-up station in Korea</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>37.4</Latitude>
    <Longitude>127.9</Longitude>
    <Elevation>190</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHN" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>37.4</Latitude>
    <Longitude>127.9</Longitude>
    <Elevation>190</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>0</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHE" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>37.4</Latitude>
    <Longitude>127.9</Longitude>
    <Elevation>190</Elevation>
    <Depth>0</Depth>
    <Azimuth>90</Azimuth>
    <Dip>0</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX04" startDate="2005-01-01T00:00:00Z">
   <Latitude>53.2</Latitude>
   <Longitude>158.2</Longitude>
   <Elevation>150</Elevation>
   <Site><Name>Made-up station in Kamchatka</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>53.2</Latitude>
    <Longitude>158.2</Longitude>
    <Elevation>150</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX05" startDate="2005-01-01T00:00:00Z">
   <Latitude>47.8</Latitude>
   <Longitude>107.0</Longitude>
   <Elevation>1600</Elevation>
   <Site><Name>Made-up station in Mongolia</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>47.8</Latitude>
    <Longitude>107.0</Longitude>
    <Elevation>1600</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX06" startDate="2005-01-01T00:00:00Z">
   <Latitude>18.8</Latitude>
   <Longitude>98.9</Longitude>
   <Elevation>400</Elevation>
   <Site><Name>Made-up station in northern Thailand</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>18.8</Latitude>
    <Longitude>98.9</Longitude>
    <Elevation>400</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX07" startDate="2005-01-01T00:00:00Z">
   <Latitude>64.9</Latitude>
   <Longitude>-147.8</Longitude>
   <Elevation>210</Elevation>
   <Site><Name>Made-up station in central Alaska</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>64.9</Latitude>
    <Longitude>-147.8</Longitude>
    <Elevation>210</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX08" startDate="2005-01-01T00:00:00Z">
   <Latitude>19.7</Latitude>
   <Longitude>-155.5</Longitude>
   <Elevation>2000</Elevation>
   <Site><Name>Made-up station in Hawaii</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>19.7</Latitude>
    <Longitude>-155.5</Longitude>
    <Elevation>2000</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX09" startDate="2005-01-01T00:00:00Z">
   <Latitude>-20.0</Latitude>
   <Longitude>134.3</Longitude>
   <Elevation>390</Elevation>
   <Site><Name>Made-up station in northern Australia</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>-20.0</Latitude>
    <Longitude>134.3</Longitude>
    <Elevation>390</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX10" startDate="2005-01-01T00:00:00Z">
   <Latitude>67.8</Latitude>
   <Longitude>20.4</Longitude>
   <Elevation>450</Elevation>
   <Site><Name>Made-up station in Lapland</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>67.8</Latitude>
    <Longitude>20.4</Longitude>
    <Elevation>450</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX11" startDate="2005-01-01T00:00:00Z">
   <Latitude>39.5</Latitude>
   <Longitude>-119.0</Longitude>
   <Elevation>1300</Elevation>
   <Site><Name>Made-up station in Nevada</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>39.5</Latitude>
    <Longitude>-119.0</Longitude>
    <Elevation>1300</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="EX12" startDate="2005-01-01T00:00:00Z">
   <Latitude>47.0</Latitude>
   <Longitude>8.3</Longitude>
   <Elevation>600</Elevation>
   <Site><Name>Made-up station in Switzerland</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2005-01-01T00:00:00Z">
    <Latitude>47.0</Latitude>
    <Longitude>8.3</Longitude>
    <Elevation>600</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40</SampleRate>
    <Sensor><Description>Made-up 120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>600000000</Value>
      <Frequency>1</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>250.079</NormalizationFactor>
       <NormalizationFrequency>1</NormalizationFrequency>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero>
       <Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
       <Pole><Real>-0.037</Real><Imaginary>-0.037</Imaginary></Pole>
       <Pole><Real>-250</Real><Imaginary>0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500</Value><Frequency>1</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation><InputSampleRate>40</InputSampleRate><Factor>1</Factor><Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>
      <StageGain><Value>400000</Value><Frequency>1</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
 </Network>
</FDSNStationXML>
