# A stock FRR, with none of the three streams. Turning them off here keeps them from showing as down.
mode: audit
telemetry:
  bmp: false
  fpm: false
  ospfApi: false
export:
  internal: true
