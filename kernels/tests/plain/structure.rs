//! The kernels that move, search and sort items.

use std::collections::HashMap;
use std::fmt::Debug;

use aplc_kernels::bits::{self, Bits};
use aplc_kernels::transpose::{Plane, transpose, transpose_bits};
use aplc_kernels::{compress, copy, gather, hash, linear_search, range, sort};

use crate::{everywhere, map, packed};

fn kept<T: Copy>(items: &[T], flags: &[bool]) -> Vec<T> {
    items.iter().zip(flags).filter(|(_, flag)| **flag).map(|(item, _)| *item).collect()
}

#[test]
fn compress_keeps_the_marked_items() {
    fn check<T: Copy + Default + Eq + Debug>(items: &[T], flags: &[bool]) {
        let expected = kept(items, flags);
        let mut to = vec![T::default(); expected.len()];
        assert_eq!(compress::compress(&mut to, items, &packed(flags)), expected.len());
        assert_eq!(to, expected);
        let mut restored = vec![T::default(); items.len()];
        compress::expand(&mut restored, &to, &packed(flags));
        assert!((0..items.len()).all(|at| restored[at] == if flags[at] { items[at] } else { T::default() }));
    }
    everywhere(|random| {
        for density in [0, 1, 8, 15, 16] {
            let flags = map(random, |n| n >> 60 < density);
            check(&map(random, |n| n as u8), &flags);
            check(&map(random, |n| n as u16), &flags);
            check(&map(random, |n| n as u32), &flags);
            check(random, &flags);
            check(&map(random, u128::from), &flags);

            let (items, mask) = (map(random, |n| n & 1 == 1), packed(&flags));
            let mask = Bits { words: &mask, len: flags.len() };
            let expected = packed(&[&[true; 3], &kept(&items, &flags)[..]].concat());
            let mut to = vec![u64::MAX; expected.len()];
            compress::compress_bits(&mut to, 3, &packed(&items), 0, mask);
            assert_eq!(to, expected);

            let (mut ones, mut positions) = (compress::Ones::new(mask), Vec::new());
            while let batch @ [_, ..] = ones.next_batch() {
                positions.extend_from_slice(batch);
            }
            assert_eq!(positions, kept(&Vec::from_iter(0..flags.len()), &flags));
            assert_eq!(Vec::from_iter(compress::ones(mask.words)), positions);
            assert_eq!(mask.count_ones(), positions.len());
        }
    });
}

#[test]
fn bits_are_packed_unpacked_copied_and_reversed() {
    everywhere(|random| {
        let mut flags = map(random, |n| n & 1 == 1);
        let mut words = vec![0; flags.len().div_ceil(64)];
        bits::pack(&mut words, random, |n| n & 1 == 1);
        assert_eq!(words, packed(&flags));
        let start = flags.len() / 3;
        let mut bytes = vec![9; flags.len() - start];
        bits::unpack(&mut bytes, &words, start);
        assert_eq!(bytes, map(&random[start..], |n| n as i8 & 1));
        bits::copy_reversed(&mut words, start, &packed(&flags), start, bytes.len());
        flags[start..].reverse();
        assert_eq!(words, packed(&flags));
        for (at, from) in [(0, 0), (0, start), (start, 0), (start, start / 2)] {
            let (other, count) = (map(random, |n| n & 2 == 2), bytes.len());
            bits::copy(&mut words, at, &packed(&other), from, count);
            flags[at..at + count].copy_from_slice(&other[from..from + count]);
            assert_eq!(words, packed(&flags));
        }
    });
}

#[test]
fn bytes_are_copied_and_looked_up() {
    everywhere(|random| {
        let bytes = map(random, |n| n as u8);
        let mut to = vec![0; bytes.len() + 1];
        for copy in [copy::copy_bytes, copy::copy_ragged] {
            for len in (0..bytes.len().min(20)).chain([bytes.len()]) {
                to.fill(0);
                copy(&mut to, &bytes[..len]);
                assert_eq!(to[..=len], [&bytes[..len], &[0]].concat());
            }
        }
        for used in [20, 256] {
            let table = std::array::from_fn(|index| if index < used { (index * 7 + 1) as u8 } else { 0 });
            gather::look_up_bytes(&mut to[..bytes.len()], &table, &bytes);
            assert_eq!(to[..bytes.len()], map(random, |n| table[n as u8 as usize]));
        }
    });
}

#[test]
fn items_are_gathered_with_checks_and_scattered() {
    everywhere(|random| {
        let len = random.len() as u64;
        let (mut indices, mut to) = (map(random, |n| (n % len) as i16 + 1), vec![0; random.len()]);
        assert!(gather::gather(&mut to, random, &indices, 1));
        assert_eq!(to, map(random, |n| random[(n % len) as usize]));
        let (flags, mut words) = (map(random, |n| n & 1 == 1), vec![0; random.len().div_ceil(64)]);
        gather::gather_bits(&mut words, Bits { words: &packed(&flags), len: flags.len() }, &indices, 1);
        assert_eq!(words, packed(&map(random, |n| flags[(n % len) as usize])));
        let mut expected = to.clone();
        random.iter().for_each(|n| expected[(n % len) as usize] = *n);
        gather::scatter(&mut to, random, &indices, 1);
        assert_eq!(to, expected);
        if let Some(last) = indices.last_mut() {
            *last = 0;
            assert!(!gather::gather(&mut to, random, &indices, 1));
            assert_eq!(range::range(&indices), (0, i64::from(*indices.iter().max().unwrap())));
        }
    });
}

#[test]
fn transposes_agree_with_indexing() {
    fn turned<T: Copy>(items: &[T], plane: Plane) -> Vec<T> {
        (0..plane.rows * plane.columns)
            .map(|at| items[at % plane.rows * plane.columns + at / plane.rows])
            .collect()
    }
    fn check<T: Copy + Default + Eq + Debug>(items: &[T], plane: Plane) {
        let mut to = vec![T::default(); plane.rows * plane.columns];
        transpose(&mut to, items, plane);
        assert_eq!(to, turned(items, plane));
    }
    everywhere(|random| {
        for rows in [1, 3, 35, 70] {
            let columns = random.len() / rows;
            let plane = Plane { rows, columns, from_stride: columns, to_stride: rows };
            check(&map(random, |n| n as u8), plane);
            check(&map(random, |n| n as u16), plane);
            check(&map(random, |n| n as u32), plane);
            check(random, plane);
            let (flags, mut to) = (map(random, |n| n & 1 == 1), vec![0; (rows * columns).div_ceil(64)]);
            transpose_bits(&mut to, 0, &packed(&flags), 0, plane);
            assert_eq!(to, packed(&turned(&flags, plane)));
        }
    });
}

#[test]
fn a_hash_table_gives_first_positions_before_and_after_it_grows() {
    everywhere(|random| {
        let tags = map(random, |n| hash::scramble(n as u32 % 500 + 1));
        let mut firsts = HashMap::new();
        let expected: Vec<u32> =
            tags.iter().zip(0..).map(|(tag, at)| *firsts.entry(*tag).or_insert(at)).collect();
        let (mut crowded, mut roomy) = (vec![[0; 16]; firsts.len() / hash::SLOTS + 1], vec![[0; 16]; 300]);
        let mut found = tags.clone();
        assert_eq!(hash::insert(&mut crowded, &mut found, 0), firsts.len());
        assert_eq!(found, expected);
        hash::rehash(&mut roomy, &crowded);
        let mut found = [&tags[..], &[0, hash::scramble(999)]].concat();
        hash::find(&roomy, &mut found);
        assert_eq!(found, [&expected[..], &[hash::MISSING; 2]].concat());
    });
}

#[test]
fn patterns_and_items_are_found() {
    everywhere(|random| {
        let text = map(random, |n| u8::from(n % 50 == 0));
        assert_eq!(linear_search::first_where(&text, |n| n == 1), text.iter().position(|n| *n == 1));
        for pattern in [&[0, 1][..], &[0; 40], &[0, 0, 1, 0, 0]] {
            let expected = packed(&Vec::from_iter((0..text.len()).map(|at| text[at..].starts_with(pattern))));
            let (mut short, mut long) = (vec![0; expected.len()], vec![0; expected.len()]);
            linear_search::find_short(&mut short, &text, pattern);
            linear_search::find_long(&mut long, &text, pattern, &mut [0; 40]);
            assert_eq!((&short, &long), (&expected, &expected));
        }
        let (table, mut keys) = (map(random, |n| n as u32 % 99), [std::array::from_fn(|key| key as u32)]);
        let expected =
            keys[0].map(|key| table.iter().position(|n| *n == key).map_or(u32::MAX, |at| at as u32));
        linear_search::all_pairs(&table, &mut keys);
        assert_eq!(keys, [expected]);
    });
}

#[test]
fn sorts_agree_with_a_comparison_sort() {
    everywhere(|random| {
        for mask in [u64::MAX, 0xff00, 0xc000_0000_0000_ffff] {
            let mut items = map(random, |n| n & mask);
            let mut expected = items.clone();
            expected.sort_unstable();
            sort::sort_words(&mut items, &mut vec![0; random.len()]);
            assert_eq!(items, expected);
            let mut counts = vec![0; random.len()];
            sort::count_at_most(&mut counts, &items, random);
            assert_eq!(counts, map(random, |key| items.partition_point(|item| *item <= key) as i64));
        }
        let stably = |low: u32, bits: u32| {
            let mut sorted = random.to_vec();
            sorted.sort_by_key(|n| n >> low & bits::low_mask(bits as usize));
            sorted
        };
        let (mut items, mut spare) = (random.to_vec(), random.to_vec());
        sort::merge_sort(&mut items, &mut spare, &|a, b| a >> 60 < b >> 60);
        assert_eq!(items, stably(60, 4));
        for (low, bits) in [(5, 8), (42, 22), (32, 32)] {
            assert_eq!(sort::radix_sort(&mut random.to_vec(), &mut spare, low, bits), stably(low, bits));
        }
        let ends = sort::split(&mut items, random, 3);
        assert_eq!(items, stably(3, sort::SPLIT_BITS));
        assert_eq!(
            ends,
            std::array::from_fn(|part| items.partition_point(|n| n >> 3 & 127 <= part as u64) as u32)
        );
        let floats = map(random, |n| f64::from(n as i8 / 8) * f64::from((n >> 8) as i8));
        for pair in floats.windows(2) {
            assert_eq!(
                Some(sort::float_key(pair[0]).cmp(&sort::float_key(pair[1]))),
                pair[0].partial_cmp(&pair[1])
            );
        }
        let len = random.len().min(sort::FEW_KEYS);
        let keys = std::array::from_fn(|index| random.get(index).map_or(0, |n| *n as i64 % 5));
        let (mut order, mut expected) = (vec![0; len], Vec::from_iter(0..len as i8));
        expected.sort_by_key(|index| keys[*index as usize]);
        sort::grade_few(&mut order, &keys, 0);
        assert_eq!(order, expected);
    });
}
