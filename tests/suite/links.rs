//! Every relative link in the README and the manual leads to a file, and to a heading if it names
//! one.

use std::fs;
use std::path::Path;

use crate::support::Folder;

/// The lines of a Markdown page that are outside its code blocks.
fn prose(page: &str) -> Vec<&str> {
    let mut is_code = false;
    let is_prose = |line: &&str| {
        let is_fence = line.trim_start().starts_with("```");
        is_code ^= is_fence;
        !is_code && !is_fence
    };
    page.lines().filter(is_prose).collect()
}

/// The targets of a page's inline links, link definitions and HTML tags.
fn targets(page: &str) -> Vec<String> {
    let mut targets = Vec::new();
    for paragraph in prose(page).join("\n").split("\n\n") {
        let outside_code_spans: String = paragraph.split('`').step_by(2).collect();
        for start in ["](", "]: ", "src=\"", "href=\""] {
            for rest in outside_code_spans.split(start).skip(1) {
                targets.extend(rest.split([')', '"', ' ', '\n']).next().map(str::to_owned));
            }
        }
    }
    targets
}

/// The anchors that GitHub gives a page's headings. Repeated ones end in `-1`, `-2` and so on.
fn anchors(page: &str) -> Vec<String> {
    let mut anchors = Vec::new();
    for line in prose(page).into_iter().filter(|line| line.starts_with('#')) {
        let mut slug = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        slug.retain(|letter| letter.is_alphanumeric() || "-_".contains(letter));
        let numbered = (1..).map(|number| format!("{slug}-{number}"));
        let mut candidates = [slug.clone()].into_iter().chain(numbered);
        anchors.extend(candidates.find(|anchor| !anchors.contains(anchor)));
    }
    anchors
}

fn resolves(page: &Path, target: &str) -> bool {
    let (path, anchor) = target.split_once('#').unwrap_or((target, ""));
    let file = if path.is_empty() { page.to_owned() } else { page.parent().unwrap().join(path) };
    if anchor.is_empty() {
        return !path.is_empty() && file.exists();
    }
    fs::read_to_string(file).is_ok_and(|text| anchors(&text).iter().any(|known| known == anchor))
}

fn broken_links(page: &Path) -> Vec<String> {
    let mut targets = targets(&fs::read_to_string(page).unwrap());
    targets.retain(|target| !target.contains("://") && !resolves(page, target));
    targets
}

#[test]
fn every_relative_link_resolves() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> = docs.filter(|path| path.extension() == Some("md".as_ref())).collect();
    assert!(!pages.is_empty());
    pages.push(root.join("README.md"));
    let broken = pages.iter().map(|page| (page, broken_links(page)));
    let broken: Vec<_> = broken.filter(|(_, targets)| !targets.is_empty()).collect();
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn broken_links_are_found_however_they_are_written() {
    let folder = Folder::new();
    folder.write("src/a.rs", "");
    folder.write(
        "docs/other.md",
        "# glTF's `extras`, again\n## Twice\n## Twice\n```sh\n# Comment\n```\n",
    );
    let page = folder.write(
        "docs/page.md",
        "# Own\n\
         [a](#own) [`b`](../src/a.rs) [c](other.md#gltfs-extras-again) [d](other.md#twice-1)\n\
         [e](https://example.com/none) `f[0](none)`\n\
         ```\ng[0](none)\n```\n\
         [h](#gone) [i](other.md#comment) ![j](gone.png \"Title\") <img src=\"gone.svg\">\n\
         [k]: ../src/gone.rs\n",
    );
    let broken = ["#gone", "other.md#comment", "gone.png", "../src/gone.rs", "gone.svg"];
    assert_eq!(broken_links(&page), broken);
}
