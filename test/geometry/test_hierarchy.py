import numpy as np
import pytest
from support.missions import random_region

from tsp_gcs_planner import Ball, Mission
from tsp_gcs_planner.geometry.packing import pack
from tsp_gcs_planner.model.unions import AnyOf


def support(shapes, index, directions):
    total = directions @ shapes.centers[index]
    for term in range(shapes.first_term[index], shapes.first_term[index + 1]):
        vertices = shapes.vectors[shapes.first_vertex[term] : shapes.first_vertex[term + 1]]
        if len(vertices):
            total += (directions @ vertices.T).max(axis=1)
        elif (first := shapes.first_axis[term]) >= 0:
            axes = shapes.vectors[first : first + shapes.axes]
            total += np.linalg.norm(directions @ axes.T, axis=1)
        else:
            total += shapes.radius[term] * np.linalg.norm(directions, axis=1)
    return total


@pytest.mark.parametrize("only_balls", [False, True])
@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
def test_each_set_holds_its_pieces_and_its_halves_share_them_out(dimension, only_balls):
    random = np.random.default_rng(dimension)

    def piece(center):
        return Ball(center, 2.0) if only_balls else random_region(random, center, 2.0, False)

    unions = [AnyOf([*map(piece, random.normal(0, 2, (n, dimension)))]) for n in (2, 1, 30, 5)]
    shapes, directions = pack(Mission(unions)).shapes, random.normal(size=(500, dimension))
    assert (shapes.end_piece - shapes.first_piece)[:4].tolist() == [2, 1, 30, 5]
    for index in np.flatnonzero(shapes.first_half >= 0):
        first, end = shapes.first_piece[index], shapes.end_piece[index]
        one = shapes.first_half[index]
        other = shapes.beyond[one]
        assert (shapes.first_piece[one], shapes.end_piece[other]) == (first, end)
        assert shapes.end_piece[one] == shapes.first_piece[other]
        assert (shapes.owner[first:end] == shapes.owner[index]).all()
        held = np.max([support(shapes, part, directions) for part in range(first, end)], axis=0)
        assert (held <= support(shapes, index, directions) + 1e-14).all()
