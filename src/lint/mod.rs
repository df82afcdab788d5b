//! Faults of a spec that silently waste a campaign.
