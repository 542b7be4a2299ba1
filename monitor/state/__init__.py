"""A site's state, folded from its events in event time."""

from monitor.state.clock import ClockChoice
from monitor.state.offline import load_history, load_record
from monitor.state.record import FoldedRecord, SiteRecord

__all__ = ["ClockChoice", "FoldedRecord", "SiteRecord", "load_history", "load_record"]
