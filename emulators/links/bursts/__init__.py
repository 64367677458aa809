"""The link of chips that count low pulses."""
