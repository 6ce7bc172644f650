# Settings of callagent. The manual's configuration.md describes them all.
#
# As it stands, the agent talks to this host alone. To use a setting, take away the # before it and before the keys
# that it stands under. A value is the default where the comment says so, and otherwise an example.
# Paths are relative to this file. Secrets come from the environment: see secrets.env.
# A change needs a restart. A reload reads only the policy pack again.

# ---- Storage

# The folder of the SQLite file and the recordings. For several nodes, a URL such as
# postgres://callagent@db.psap.example/callagent?sslmode=verify-full, with PGPASSWORD in secrets.env.
data: /var/lib/callagent
# With PostgreSQL: this node's recordings, and where the other nodes reach it (default: the sip address, any port).
files: /var/lib/callagent
#node_listen: 10.1.0.5:7911

# Keep the first hour of each leg's audio (default).
#recording: true
# What has no period is kept for ever.
#retention:
#  recordings: 90d
#  profiles: 30d
#  cases: 7y
#  audit: 7y

# ---- The agency and its procedure (packs.md)

# Its id in incidents, and the number that callbacks come from. Without a number they are anonymous.
#agency:
#  domain: psap.example
#  number: "+12065550100"
# A built-in pack, as "callagent policy list" names them, or a pack file (default).
#policy: baseline
# With true, every call goes to the call takers, and what the pack decides is only recorded (default; shadow.md).
#shadow: false
# A folder of the agency's own recordings, such as greeting.wav.
#prompts: prompts
# GeoJSON. Without a service area, every caller counts as inside it.
#service_area: service-area.geojson
#neighbours: neighbours.geojson

# ---- Calls (network.md)

# Where calls arrive, on UDP and TCP (default). RTP uses the same address.
#sip: 127.0.0.1:5060
# SIP, RTP and look-ups come from and go to these alone (default). Add the router, the PBX and the ESInet's services.
#trusted_networks: [127.0.0.0/8, "::1"]
# Hosts under these may be looked up when a call names them.
#trusted_domains: [esinet.example]
# Without a range, any port is used.
#rtp_ports: 20000-29999
# SIP over TLS. With ca, a peer must show a certificate.
#tls:
#  listen: 10.1.0.5:5061
#  certificate: psap.pem
#  key: psap.key
#  ca: pca.pem
# What our own calls offer: accept (default), offer_sdes, offer_dtls, require_sdes or require_dtls.
#srtp: accept
# Behind a NAT: our address outside it, and the peers that are inside.
#advertise: 192.0.2.10
#local_networks: [10.1.0.0/24]
# The code points on our packets, and the language that our SDP names (defaults).
#dscp:
#  sip: 3
#  audio: 11
#  text: 7
#language: en
# How long a call may be without audio before the far end is asked whether it is up (default).
#dead_line_after: 30s
# How long a stop waits for live calls (default). Keep the service's TimeoutStopSec above it.
#drain_for: 5m

# ---- Callbacks and text messages (dialogs.md, texts.md)

# Where callbacks go, in order of preference. With none, each becomes a task for a supervisor.
#trunk: ["sip:10.1.0.8:5060", "sip:10.1.0.9:5060;transport=tcp"]
# For a trunk that challenges us. password_env names a variable in secrets.env.
#trunk_accounts:
#  - trunk: sip:10.1.0.8:5060
#    user: psap
#    password_env: TRUNK_PASSWORD
# The time between OPTIONS to each trunk, or 0 for none.
#trunk_probe: 30s
# The first five are defaults. allow admits premium or foreign prefixes; never lists the agency's other numbers.
#callbacks:
#  at_once: 50
#  ring_for: 30s
#  surge_callers: 5
#  max_defer: 5m
#  domain: caller
#  allow: ["+52"]
#  never: ["+12065550101"]
# Without a gateway, text messages go through the trunk.
#sms_gateway:
#  url: https://sms.example
#  account: AC0123
#  from: "+12065550150"
#  public_url: https://psap.example

# ---- Call takers' phones (calltakers.md)

# Where live callers are offered. With none, only the consoles ring.
#call_takers: ["sip:911queue@10.1.0.20:5060"]
# on_contact rings at the first sign of a person (default); always rings from the answer on.
#offer: on_contact
# Who is rung to listen to a line that the procedure keeps open.
#monitor: ["sip:dispatch@10.1.0.20:5060"]
# Set accept to key if the queue answers by itself or has voicemail. The first two are defaults.
#phones:
#  accept: answer
#  media_timeout: 10s
#  type_codes: {1: POLICE, 2: FIRE, 3: MEDIC}
#transfers:
#  - key: 1
#    name: County Fire
#    to: sip:fire@10.2.0.5:5060

# ---- The console and the API (console.md, access.md)

# Plain HTTP, also for metrics and health checks (default). Other hosts should use https or a TLS proxy.
#http: 127.0.0.1:8911
#https:
#  listen: 10.1.0.5:443
#  certificate: console.pem
#  key: console.key
# The address that people open. A proxy and OIDC need it.
#public_url: https://console.psap.example
# Sign-in through the agency's provider. roles gives the values of roles_claim that grant each role.
#oidc:
#  issuer: https://id.psap.example/realms/psap
#  client_id: callagent
#  ca: id-ca.pem
#  scopes: [profile, email, groups]
#  roles_claim: groups
#  roles:
#    supervisor: [911-leads]
#    call_taker: [911-floor]
#    read_only: [records]
# networks are the desks', trusted for their audio alone. Set audio_address behind a proxy.
# questions replace the built-in ones, and speaking them needs flite.
#console:
#  networks: [10.9.0.0/16]
#  audio_address: 10.1.0.5
#  tiles:
#    url: "https://gis.psap.example/tiles/{z}/{x}/{y}.png"
#    attribution: County GIS
#    max_zoom: 19
#  type_codes: [POLICE, FIRE, MEDIC]
#  questions:
#    - text: Can you get outside?
#      yes_no: true

# ---- CAD (cad.md)

# Where incidents are posted. Those raised while none is set are never sent.
#cad_webhook: https://cad.psap.example/eido
# For a CAD that subscribes. listen needs certificate, key and ca under tls. The last two are defaults.
#conveyance:
#  listen: 10.1.0.5:8443
#  public_url: https://eido.psap.example:8443
#  required: false
#  reference_for: 4h

# ---- What is learnt about a caller (profiles.md, callerdata.md, location.md)

# A CSV file or a URL.
#profiles: profiles.csv
# The SIP header with a legacy class of service, and the line that each of your own codes means.
#class_of_service:
#  header: X-Class-Of-Service
#  lines: {CNTX: residence, SMCL: femtocell}
#alternate_number_header: X-Alternate-Number
# A HELD service that is asked by a mobile's number, and a LoST server.
#supplemental_location: https://handsets.example/held
#lost: https://ecrf.esinet.example/lost
# How often a mobile is located again while its call is up (default), or 0 for never.
#rebid_every: 30s

# ---- The ESInet's events and logging (events.md, logging.md)

# The routers whose abandoned calls we subscribe to.
#abandoned_calls: ["sip:esrp@10.1.0.2:5060"]
# How we report our own state. format and security_posture are defaults.
#state_events:
#  format: flat
#  element_id: callagent.psap.example
#  queue: sip:callagent@psap.example
#  security_posture: Green
# Without key and certificate, LogEvents are unsigned. queue_megabytes is the default.
#logging:
#  services: [https://log1.psap.example]
#  key: log-key.pem
#  certificate: log-cert.pem
#  queue_megabytes: 64

# ---- Limits (defaults; limits.md)

#max_calls: 2000
#max_cases: 50000
#per_number:
#  follow_ups: 10
#  dispatches: 3
#  within: 1h
