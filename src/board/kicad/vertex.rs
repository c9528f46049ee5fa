//! The blocks of a vertex: its neurons, the logic of its row, and its headers.

use std::collections::BTreeSet;

use super::block::{Block, Pool};
use super::drawing::Drawing;
use super::geometry::{Point, Pose, at};
use super::neuron;
use crate::board::{Port, Role};

pub(super) fn blocks<'a>(pool: &mut Pool<'a>) -> Vec<Block<'a>> {
    let mut shared = pool.split_off(|unit| unit.origin.neuron.is_none());
    let units = pool.clone().take_all(|_| true);
    let neurons = BTreeSet::from_iter(units.iter().filter_map(|unit| unit.origin.neuron));
    let neurons =
        neurons.into_iter().map(|own| neuron::block(pool.split_off(|unit| unit.origin.neuron == Some(own)), own));
    let mut blocks = Vec::from_iter(neurons);
    blocks.extend([
        shared.with_roles(&[Role::RowDetector, Role::RoomCheck]).block(
            "Row detector",
            "The comparator pulls solved low while no neuron of this vertex is on.",
            row_detector,
        ),
        shared.with_roles(&[Role::RowSum, Role::RowCheck]).block(
            "Row count",
            "The comparator pulls solved low while two or more neurons of this vertex are on.",
            row_count,
        ),
        shared.with_roles(&[Role::Header]).block("Header", "U and V of each neuron.", |_| None),
    ]);
    *pool = shared;
    blocks.into_iter().flatten().collect()
}

fn row_detector<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let mut drawing = pool.drawing();
    let check = drawing.place(pool.role(Role::RoomCheck)?, Point::default(), Pose::Right);
    pool.feed(&mut drawing, &check);
    Some(drawing)
}

fn row_count<'a>(pool: &mut Pool<'a>) -> Option<Drawing<'a>> {
    let (mut drawing, resistors) = (pool.drawing(), pool.take_all(|unit| unit.origin.role == Role::RowSum));
    let ends = neuron::column(pool, &mut drawing, &resistors);
    let y = ends.last()?.at.y;
    let level = drawing.place(pool.role(Role::RowCheck)?, at(28, y - 2), Pose::Right).pin(Port::Minus);
    ends.iter().for_each(|&end| drawing.join_by(end, 8, level));
    drawing.name(level.moved_to(at(9, y)), 3);
    Some(drawing)
}
