//! CSV, from Tress and from spreadsheets.

use crate::files::*;

#[test]
fn spreadsheets_give_the_same_strands() {
    let semicolons = CSV.replace(',', ";").replace('.', ",");
    let quote = |line: &str| format!("\"{}\"\n", line.replace(';', "\",\""));
    for text in [
        format!("sep=;\nMy groom; March\n;;;\n{semicolons};;;\n"),
        format!("Points: x, y, z\n\n{CSV}"),
        semicolons.lines().map(quote).collect(),
        semicolons.replace(';', "\t").replace("1,5", "1,500"),
        semicolons.replace("1,5", "1.5"),
        CSV.replace(',', " "),
        CSV.replace(',', " , ").replace("strand", "# Strand ID").replace('x', "X"),
        CSV.replace("\n1,1,0,0", "\n\n# the second\nstrand,x,y,z\n1,1,0,0"),
        CSV.replace("\n0,", "\nleft,").replace("\n1,", "\nright,"),
        "z,s,note,y,x,curve\n1.5,2,,2,0,5\n0,0,a,0,1,3\n0,0,,0,0,5\n1.5,1,,0,0,5\n0,1,,-.25,1,3\n4,2,,-.25,4,3\n".into(),
    ] {
        assert_eq!(groom("a.csv", &text).unwrap().lines(), two_threes(), "{text}");
    }
}

#[test]
fn a_heading_may_state_the_unit() {
    let groom = groom("a.csv", CSV.replace("x,y,z", "x (mm),y [mm],z_mm")).unwrap();
    assert_eq!((groom.lines(), groom.unit, groom.up), (two_threes(), Some(1e-3), None));
}

#[test]
fn an_export_gives_its_last_frame() {
    let mut text = "frame,time,strand,s,x,y,z\n".to_owned();
    for frame in [9, 10] {
        for (index, [x, y, z]) in POINTS.into_iter().enumerate() {
            let x = x + 10.0 - frame as f32;
            text += &format!("{frame},0.{frame},{},{},{x},{y},{z}\n", index / 3, index % 3);
        }
    }
    let whole = groom("a.csv", &text).unwrap();
    assert_eq!((whole.lines(), whole.unit, whole.up), (two_threes(), Some(1.0), None));
    let cut = text.trim_end().rsplit_once('\n').unwrap().0;
    refused(groom("a.csv", cut), &["line 12", "after 5 points", "has 6"]);
}

#[test]
fn faults_name_their_line() {
    for (row, cause) in [
        ("1,0,0", "no value for `z`"),
        (",0,0,0\n", "no value for `strand`"),
        ("1,0,5,0,0\n", "more cells"),
        ("1,\"1,234\",0,0\n", "both points and commas"),
        ("1,#REF!,0,0\n", "`#REF!` is not a number"),
        ("#N/A,0,0,0\n", "`#N/A`"),
        ("Others,6,1.5,7\n", "`Others`"),
    ] {
        refused(groom("a.csv", format!("A title\n{CSV}\n\n{row}")), &["a.csv, line 11", cause]);
    }
    refused(groom("a.csv", CSV.replace("strand", "lock")), &["line 1", "`lock`", "`strand`"]);
    refused(groom("a.csv", CSV.split_once('\n').unwrap().1), &["no header", "strand,x,y,z"]);
    refused(groom("a.csv", "strand,x,y,z\n"), &["no strands"]);
}

#[test]
fn rows_are_never_joined_into_a_zigzag() {
    let rows = Vec::from_iter(ROWS.lines().map(|row| row.replace(' ', ",")));
    let numbered = |number: fn(usize) -> String| {
        String::from_iter(rows.iter().enumerate().map(|(index, row)| format!("{},{row}\n", number(index))))
    };
    let [first, second] = [0, 3].map(|from| rows[from..from + 3].join("\n"));
    let later = numbered(|index| format!("0.2,{}", index / 3));
    for (text, said) in [
        (format!("x,y,z\n{first}\n\n{second}\n"), "Began 1 strand"),
        (format!("x,y,z\n{first}\n,,\n{second}\n"), "Began 1 strand"),
        (format!("x,y,z\n{first}\nx,y,z\n{second}\n"), "Began 1 strand"),
        (format!("Point No.,x,y,z\n{}", numbered(|index| (index % 3).to_string())), "at these lines: 5."),
        (format!("strand,s,x,y,z\n{}", numbered(|index| format!("0,{}", index % 3))), "Began 1 strand"),
        (format!("Time (s),hair,x,y,z\n{later}0.1,0,9,9,9\n"), "leaves out 1 row"),
        (
            format!("t (s),hair,x,y,z\n{}", numbered(|index| format!("{},{}", index % 3, index / 3))),
            "Took `t (s)` to run",
        ),
        (
            format!("index,x,y,z\n{}", numbered(|index| (index / 3).to_string())),
            "`index` to number the strands",
        ),
        (
            format!(
                "node,t,hair,x,y,z\n{}",
                numbered(|index| format!("P{index},{},{}", 9 - index, index / 3))
            ),
            "",
        ),
        (
            format!(
                "# hair x y z\n#Strand 0\n{}",
                numbered(|index| format!("#h{}", index / 3)).replace(',', " ")
            ),
            "",
        ),
        (
            format!(
                "hair,node,x,y,z\n{}",
                numbered(|index| format!("{},{}", index / 3, [1, 3, 2][index % 3]))
            ),
            "Kept the file's order in 2 strands, since that of `node`",
        ),
        (format!("{CSV}Total:,6,1.5,7\nMean,,,\n"), "2 rows of totals, at these lines: 8 to 9."),
    ] {
        let groom = groom("a.csv", &text).unwrap();
        assert!(groom.lines() == two_threes() && groom.said().contains(said), "{text}{}", groom.said());
    }
    let joined = groom("a.csv", "x,y,z\n0,0,0\n1,0,0\n2,0,0\n3,0,0\n0,1,0\n1,1,0\n").unwrap();
    assert!(joined.warnings.sentences().concat().contains("long stride"));
    let spaced = groom("a.csv", format!("x,y,z\n{}", first.replace('\n', "\n\n"))).unwrap();
    assert_eq!(spaced.lines(), through(&[&[0, 1, 2]]));
}
