#!/usr/bin/env python3
"""Writes the sample files beside this script. Every run gives the same bytes."""
import csv
import random
from pathlib import Path

DIM, CLUSTERS, DIRECTIONS = 32, 50, 5
COLOURS = ["red", "green", "blue", "yellow", "grey"]

ITEMS = ["kettle", "desk lamp", "rucksack", "bicycle pump", "toaster", "radio", "tent", "garden hose", "keyboard", "frying pan"]
SENTENCES = [
    "I bought this {item} for {person} {time} and it {verdict}.",
    "The {part} feels {feel}, though the {part} is {feel}.",
    "Delivery took {number} days and the box was {state}.",
    "After {number} weeks in the {place} it {verdict}.",
    "It is {feel} next to the one that {person} had {time}.",
    "We keep it in the {place}, where the {part} stays {state}.",
    "Setting it up took {number} minutes with help from {person}.",
    "For {number} pounds I expected a {feel} {part}.",
]
WORDS = {
    "person": ["my sister", "my father", "a neighbour", "our lodger", "my daughter", "a colleague", "my uncle"],
    "time": ["last spring", "in January", "before the move", "two summers ago", "at the weekend", "last autumn"],
    "verdict": ["still works well", "has begun to rattle", "looks as good as new", "stopped working", "gets used daily", "does the job"],
    "part": ["handle", "lid", "cable", "strap", "base", "switch", "hinge", "cover"],
    "feel": ["sturdy", "flimsy", "heavy", "light", "smooth", "stiff", "cheap", "solid"],
    "state": ["dry", "dented", "clean", "damp", "spotless", "scratched"],
    "place": ["kitchen", "garage", "shed", "office", "attic", "hallway", "caravan"],
    "number": ["two", "three", "four", "five", "six", "nine", "twelve", "twenty"],
}


def write(name, header, rows):
    with open(Path(__file__).with_name(name), "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_points(rng):
    """Each cluster is a flat Gaussian cloud along a few directions of its own, as real embeddings are."""
    clusters = [
        ([rng.gauss(50, 12) for _ in range(DIM)], [[rng.gauss(0, 3.5) for _ in range(DIM)] for _ in range(DIRECTIONS)])
        for _ in range(CLUSTERS)
    ]

    def draw():
        cluster = rng.randrange(CLUSTERS)
        centre, directions = clusters[cluster]
        weights = [rng.gauss(0, 1) for _ in directions]
        vector = [centre[i] + sum(w * d[i] for w, d in zip(weights, directions)) + rng.gauss(0, 1) for i in range(DIM)]
        return COLOURS[cluster % len(COLOURS)], [round(x) for x in vector]

    columns = [f"v{i}" for i in range(DIM)]
    points = [draw() for _ in range(5000)]
    write("points.csv", ["id", "colour", *columns], [[f"p{i}", colour, *vector] for i, (colour, vector) in enumerate(points)])
    write("queries.csv", ["id", *columns], [[f"q{i}", *draw()[1]] for i in range(3)])


class Blanks:
    def __init__(self, rng, item):
        self.rng, self.item = rng, item

    def __getitem__(self, blank):
        return self.item if blank == "item" else self.rng.choice(WORDS[blank])


def write_reviews(rng):
    """200 texts, and a copy of six of them: two as they are, two in capitals, two with words added."""
    reviews = []
    for _ in range(200):
        item = rng.choice(ITEMS)
        sentences = [SENTENCES[0], *rng.sample(SENTENCES[1:], 3)]
        reviews.append((item, " ".join(sentence.format_map(Blanks(rng, item)) for sentence in sentences)))
    edits = [str, str, str.upper, str.upper, lambda text: text + " Would buy again.", lambda text: "Second review: " + text]
    reviews += [(item, edit(text)) for edit, (item, text) in zip(edits, rng.sample(reviews, len(edits)))]
    rng.shuffle(reviews)
    write("reviews.csv", ["id", "item", "text"], [[f"r{i}", item, text] for i, (item, text) in enumerate(reviews)])


write_points(random.Random(1))
write_reviews(random.Random(2))
