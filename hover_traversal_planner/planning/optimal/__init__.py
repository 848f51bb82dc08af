"""Strategy `optimal`: manoeuvres shaped in the air frame. docs/optimal.md tells how and why."""
