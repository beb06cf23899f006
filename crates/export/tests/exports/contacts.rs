//! The table of contacts.

use glam::{DVec3, Vec3};
use tress_sim::Curve;

use crate::run::{LAST_FRAME, Run, contacts};

type Touched = (Option<u32>, Option<f32>, Option<String>);
type Row = (u64, f64, u32, f32, Touched, [f64; 3], [f32; 3], u8);

#[test]
fn every_stored_contact_has_its_row() {
    let run = Run::copy();
    let (bytes, mut stored) = (run.exported("contacts.CSV", &contacts()), run.stored());
    assert!(bytes.starts_with(b"frame,time,strand,s,other_strand,other_s,collider,x,y,z,fx,fy,fz,sliding\n"));
    let rows: Vec<Row> = csv::Reader::from_reader(&bytes[..]).deserialize().map(Result::unwrap).collect();
    let mut rest = rows.iter();
    for index in 0..=LAST_FRAME {
        let frame = stored.frames.read(index).unwrap();
        for contact in stored.contacts(&frame).unwrap().unwrap() {
            let (number, time, strand, s, touched, position, force, sliding) = rest.next().unwrap().clone();
            assert_eq!((number, time, sliding == 1), (index, frame.time, contact.sliding));
            assert_eq!((strand, s.into()), (contact.strand.0, contact.s));
            assert_eq!(Vec3::from_array(force).as_dvec3(), contact.force);
            let position = DVec3::from_array(position);
            assert!(position.distance(frame.strands[strand as usize].point(s.into())) < 1e-8);
            match touched {
                (Some(other), Some(s), None) => {
                    let gap = position.distance(frame.strands[other as usize].point(s.into()));
                    assert!(
                        matches!(contact.other, tress_sim::Touched::Strand(strand, _) if strand.0 == other)
                            && (gap - 1e-4).abs() < 2e-5,
                        "{gap}"
                    );
                }
                (None, None, Some(name)) => assert_eq!((strand, name.as_str()), (0, "'=floor, \"wet\"")),
                _ => panic!("it touches {touched:?}"),
            }
        }
    }
    assert!(rest.next().is_none());
    assert!(rows.iter().any(|row| row.4.0.is_some()) && rows.iter().any(|row| row.4.2.is_some()));
}
