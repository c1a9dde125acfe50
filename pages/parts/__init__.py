"""What the pages share."""

from qnet_core import warmup

warmup.await_imports()
