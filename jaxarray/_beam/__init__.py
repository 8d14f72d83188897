"""Where the beam is, what kind it is, where its main lobe ends and which lobes lie outside."""
