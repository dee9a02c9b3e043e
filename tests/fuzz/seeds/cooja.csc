<?xml version='1.0'?>
<simconf><simulation><radiomedium><transmitting_range>50</transmitting_range></radiomedium>
<mote><interface_config><x>0</x><y>0</y></interface_config><interface_config><id>1</id></interface_config></mote>
<mote><interface_config><pos x='40' y='0'/></interface_config></mote></simulation></simconf>
