"""What every package needs: errors, the event type, spans, hashing, atomic writes, the user's folders."""
