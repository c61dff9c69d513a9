"""The pricing problem: routes of negative reduced cost, by labelling or from an enumerated pool."""
