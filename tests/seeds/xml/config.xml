<config version="3">
  <server name="main" port="8080">
    <limit kind="memory">512</limit>
    <limit kind="files">64</limit>
  </server>
  <users>
    <user role="admin">ada</user>
    <user role="guest" expires="never">bo</user>
  </users>
  <flags><debug/><cache/></flags>
</config>
