<?xml version="1.0" encoding="UTF-8"?>
<!-- A Phase II INVITE followed at once by its CANCEL, with no wait for 100 Trying. sipp cannot
     repeat an INVITE while it sends the next request, so over UDP a lost INVITE fails the call.
     Fields (-inf mobile.csv): number;latitude;longitude;uncertainty in metres. -->
<scenario name="cancel">
  <send>
    <![CDATA[
      INVITE urn:service:sos SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]-invite
      Max-Forwards: 70
      From: <sip:[field0]@carrier.invalid;user=phone>;tag=[pid]-[call_number]
      To: <urn:service:sos>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Route: <sip:[remote_ip]:[remote_port];lr>
      Contact: <sip:[local_ip]:[local_port];transport=[transport]>
      P-Asserted-Identity: <sip:[field0]@carrier.invalid;user=phone>
      Geolocation: <cid:location@carrier.invalid>
      Content-Type: multipart/mixed;boundary=part
      Content-Length: [len]

      --part
      Content-Type: application/sdp

      v=0
      o=caller 1 1 IN IP[media_ip_type] [media_ip]
      s=-
      c=IN IP[media_ip_type] [media_ip]
      t=0 0
      m=audio [media_port] RTP/AVP 0
      a=rtpmap:0 PCMU/8000

      --part
      Content-Type: application/pidf+xml
      Content-ID: <location@carrier.invalid>

      <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" entity="pres:caller@carrier.invalid">
        <tuple id="caller"><status><gp:geopriv>
          <gp:location-info>
            <gs:Circle xmlns:gs="http://www.opengis.net/pidflo/1.0" xmlns:gml="http://www.opengis.net/gml" srsName="urn:ogc:def:crs:EPSG::4326">
              <gml:pos>[field1] [field2]</gml:pos>
              <gs:radius uom="urn:ogc:def:uom:EPSG::9001">[field3]</gs:radius>
            </gs:Circle>
          </gp:location-info>
          <gp:usage-rules/>
          <gp:method>GPS</gp:method>
        </gp:geopriv></status></tuple>
      </presence>
      --part--
    ]]>
  </send>

  <label id="cancel"/>
  <send retrans="500">
    <![CDATA[
      CANCEL urn:service:sos SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]-invite
      Max-Forwards: 70
      From: <sip:[field0]@carrier.invalid;user=phone>;tag=[pid]-[call_number]
      To: <urn:service:sos>
      Call-ID: [call_id]
      CSeq: 1 CANCEL
      Route: <sip:[remote_ip]:[remote_port];lr>
      Content-Length: 0
    ]]>
    <action><assignstr assign_to="cancelled" value="yes"/></action>
  </send>

  <!-- The two final responses come in either order. Two 200s mean that the answer won the race. -->
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="487" optional="true" next="terminated"/>
  <recv response="200"/>
  <!-- sipp consumes an answer that comes before it has sent the CANCEL, so silence here means the same. -->
  <recv response="100" optional="true" timeout="5000" ontimeout="answered"/>
  <recv response="180" optional="true"/>
  <recv response="487" optional="true" next="acknowledge"/>
  <recv response="200"/>

  <label id="answered"/>
  <send>
    <![CDATA[
      ACK sip:[remote_ip]:[remote_port] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]-ack
      Max-Forwards: 70
      From: <sip:[field0]@carrier.invalid;user=phone>;tag=[pid]-[call_number]
      To: <urn:service:sos>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0
    ]]>
  </send>
  <send retrans="500">
    <![CDATA[
      BYE sip:[remote_ip]:[remote_port] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]-bye
      Max-Forwards: 70
      From: <sip:[field0]@carrier.invalid;user=phone>;tag=[pid]-[call_number]
      To: <urn:service:sos>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 BYE
      Content-Length: 0
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" next="end"/>

  <label id="terminated"/>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200"/>
  <label id="acknowledge"/>
  <send next="end">
    <![CDATA[
      ACK urn:service:sos SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]-invite
      Max-Forwards: 70
      From: <sip:[field0]@carrier.invalid;user=phone>;tag=[pid]-[call_number]
      To: <urn:service:sos>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Route: <sip:[remote_ip]:[remote_port];lr>
      Content-Length: 0
    ]]>
  </send>

  <!-- A response that beats the CANCEL is held for the steps above. Any other surprise fails the call. -->
  <label id="_unexp.main"/>
  <nop test="cancelled" next="fail"/>
  <nop next="cancel"/>
  <label id="fail"/>
  <nop><action><exec int_cmd="stop_call"/></action></nop>
  <label id="end"/>
</scenario>
