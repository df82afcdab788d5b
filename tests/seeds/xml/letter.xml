<?xml version="1.0"?>
<!DOCTYPE letter [
  <!ENTITY sender "The Orchard">
  <!ENTITY year '2024'>
]>
<letter from="&sender;">
  <to>Members</to>
  <p>Pruning starts in March &year;. <em>Bring gloves</em> &#8212; and tea.</p>
  <sign>&sender;</sign>
</letter>
