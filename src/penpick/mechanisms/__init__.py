"""Deferred-acceptance and posted-price mechanisms, written for surplus. No ink here."""
