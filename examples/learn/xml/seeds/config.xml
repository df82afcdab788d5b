<?xml version="1.0" encoding="UTF-8"?>
<!-- settings -->
<config>
  <port value="80" kind="tcp"/>
  <log level="2"></log>
</config>
