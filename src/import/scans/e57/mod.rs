//! ASTM E2807 (E57). All scans of a file become one cloud, each moved by its pose.
//!
//! The `e57` crate is not used: it decodes one point at a time on one thread, and its trigonometry
//! is the platform's.

mod pages;
mod prototype;
mod scan;
mod streams;

use pages::Pages;
use scan::{Columns, Scan};

use super::cloud;
use super::table::{Block, Table};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::source::Source;
use crate::import::xml_tree::Document;
use crate::memory::{self, Grow};
use crate::scene::Scene;

const POINTS_PER_RUN: u64 = 1 << 15;

pub(in crate::import) fn read(source: &Source, context: &Context) -> Result<Scene, Problem> {
    let (pages, xml) = Pages::open(source, context)?;
    let claim = memory::claim(3 * xml.len());
    let xml = String::from_utf8_lossy(&xml);
    drop(claim);
    let in_xml = |problem: Problem| problem.at("XML section");
    let document = Document::parse(&xml, context).map_err(in_xml)?;
    let elements = document.root().child("data3D").into_iter().flat_map(|all| all.children());

    let (mut columns, mut scans, mut runs, mut count) = (Columns::new(), Vec::new(), Vec::new(), 0);
    for (number, element) in elements.enumerate() {
        let mut scan = Scan::new(element, number, &mut columns, context).map_err(in_xml)?;
        count = scan.count.saturating_add(count);
        cloud::check_count(count, context)?;
        scan.find_streams(&pages, context).map_err(|it| it.at(format_args!("scan {number}")))?;
        let firsts = (0..scan.count).step_by(POINTS_PER_RUN as usize);
        runs.extend_fallibly(firsts.map(|first| (number, first)));
        scans.push_fallibly(scan);
    }
    if scans.is_empty() {
        bail!("the file has no scans");
    }
    let table = Table {
        roles: columns.into_roles(scans.len()),
        has_fractional_colors: true,
        expected_rows: count,
        run_count: runs.len(),
        read_run: &|run, block: &mut Block| {
            let (scan, first) = (&scans[runs[run].0], runs[run].1);
            scan.read(&pages, first..scan.count.min(first + POINTS_PER_RUN), block)
        },
    };
    let (mut scene, _) = cloud::read(&table, context)?;
    scene.report.unit = Some("meter");
    Ok(scene)
}
