<?xml version="1.0" encoding="UTF-8"?>
<OrPasu_instance name="Hôpital">
  <descriptor>
    <Horizon start_day="2024-02-28" num_days="3"/>
  </descriptor>
  <specialisms>
    <specialism>Bones</specialism>
    <specialism>Heart</specialism>
  </specialisms>
  <features>
    <feature>oxygen</feature>
    <feature>television</feature>
  </features>
  <departments>
    <department name="Surgery" min_age="16">
      <main_specialisms><main_specialism>Bones</main_specialism></main_specialisms>
      <aux_specialisms><aux_specialism>Heart</aux_specialism></aux_specialisms>
    </department>
    <department name="Médecine" max_age="80">
      <main_specialisms><main_specialism>Heart</main_specialism></main_specialisms>
    </department>
  </departments>
  <rooms>
    <room name="A" capacity="2" department="Surgery" gender_policy="SameGender">
      <features><feature>oxygen</feature></features>
    </room>
    <room name="B" capacity="1" department="Surgery" gender_policy="MaleOnly"/>
    <room name="C" capacity="1" department="Médecine" gender_policy="Any">
      <features><feature>oxygen</feature><feature>television</feature></features>
    </room>
  </rooms>
  <treatments>
    <treatment name="hip" specialism="Bones" length="110" surgery="1"/>
    <treatment name="rest" specialism="Heart" surgery="0"/>
  </treatments>
  <or_slots slot_length="100">
    <day name="2024-02-28"><specialism_assignment name="Bones" number_or_slots="1"/></day>
    <day name="2024-02-29"><specialism_assignment name="Bones" number_or_slots="1"/></day>
  </or_slots>
  <patients>
    <patient name="Zoë" age="85" gender="Female" treatment="rest" registration="2024-02-28" admission="2024-02-28" discharge="2024-03-01" room="B" variability="1" preferred_capacity="1">
      <room_properties><room_property name="television" type="preferred"/></room_properties>
    </patient>
    <patient name="Ben" age="40" gender="Male" treatment="hip" registration="2024-02-28" admission="2024-02-28" discharge="2024-03-01" surgery_day="2024-02-28" max_admission="2024-03-02" variability="0">
      <room_properties><room_property name="oxygen" type="needed"/></room_properties>
    </patient>
    <patient name="Cem" age="30" gender="Male" treatment="hip" registration="2024-02-29" admission="2024-02-29" discharge="2024-03-02" surgery_day="2024-02-29" max_admission="2024-02-29" variability="0"/>
    <patient name="Dia" age="10" gender="Female" treatment="rest" registration="2024-03-01" admission="2024-03-01" discharge="2024-03-02" variability="0"/>
  </patients>
</OrPasu_instance>
