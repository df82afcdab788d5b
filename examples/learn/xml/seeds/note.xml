<?xml version="1.0"?>
<note><to>Ann</to><body>Tea &amp; cake</body></note>
