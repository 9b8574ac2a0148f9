# The first step: watch, and write nothing to FRR.
# List what is meant to cross. Whatever else crosses becomes a finding.
mode: audit
export:
  internal: true
import:
  rules:
    - { prefix: 198.51.100.0/24 }
