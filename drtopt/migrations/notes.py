"""Release 0.1 stored its notes as bare sentences, in day.json and in a case's about.json."""

from drtopt.model.records import Note, Topic

# Words that only that release's notes on each topic had. Never change an entry.
_WORDS: dict[str, Topic] = {
    "Drives are ": "drives",
    "Drives that it does not list ": "drives",
    "Drives that the table does not list ": "drives",
    "On roads, instance.speed_kmh and instance.detour have no effect": "drives",
    " m from the road network of ": "drives",
    "This case lists deadheads that were measured on roads": "unlisted_deadheads",
    "Only each bus's own deadheads are listed": "unlisted_deadheads",
    "To count such places as one, set same_place_metres": "nearby_places",
    "A dial-a-ride benchmark: ": "plane",
    "Columns of ": "columns",
}


def with_topic(sentence: str) -> Note:
    if isinstance(sentence, Note):
        return sentence
    return Note(sentence, next((topic for words, topic in _WORDS.items() if words in sentence), "input"))
