//! What ties the binary into a system: help, completions, man pages and thumbnails.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use rastile::Format;

use crate::support::{Folder, sample};

/// The subcommands that `--help` lists.
fn commands() -> Vec<String> {
    let (help, _) = Folder::new().run("--help", 0);
    let list = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = list.lines().map(|line| line.split_whitespace().next().unwrap().to_owned());
    names.filter(|name| name != "help").collect()
}

fn desktop_file(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/desktop").join(name))
        .unwrap()
}

fn desktop_entry(file: &str, key: &str) -> String {
    let text = desktop_file(file);
    text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('=')).unwrap().to_owned()
}

#[test]
fn every_command_has_examples_a_man_page_and_completions() {
    let folder = Folder::new();
    let commands = commands();
    folder.run("man pages", 0);
    assert_eq!(folder.run("man", 0).0.as_bytes(), folder.read("pages/rastile.1"));
    let scripts =
        ["bash", "zsh", "fish"].map(|shell| folder.run(&format!("completions {shell}"), 0).0);
    assert!(commands.len() >= 8 && scripts.iter().all(|script| script.contains("clip-plane")));
    for command in commands {
        let (help, _) = folder.run(&format!("{command} --help"), 0);
        assert!(help.contains(&format!("Examples:\n  rastile {command} ")), "{help}");
        let page = String::from_utf8(folder.read(&format!("pages/rastile-{command}.1"))).unwrap();
        assert!(page.contains(&format!(".TH rastile-{command} 1")), "{page}");
        assert!(scripts.iter().all(|script| script.contains(&command)));
    }
}

#[test]
fn the_thumbnailers_command_writes_a_png_under_any_name() {
    let folder = Folder::new();
    let exec = desktop_entry("rastile.thumbnailer", "Exec");
    let thumbnail = |input: &str, output: &str| {
        let fill = |word| match word {
            "%i" => folder.path(input).into_os_string(),
            "%o" => folder.path(output).into_os_string(),
            "%s" => "48".into(),
            word => word.into(),
        };
        let words = exec.strip_prefix("rastile ").unwrap().split(' ');
        folder.command("").args(words.map(fill)).assert()
    };
    folder.write("my {name} 'part'.stl", sample("wedge.stl"));
    // Some file managers make the file first, with no extension.
    folder.write(".thumbnail.{X1}", "");
    thumbnail("my {name} 'part'.stl", ".thumbnail.{X1}").success().stderr("");
    let picture = folder.picture(".thumbnail.{X1}");
    assert_eq!(
        (picture.dimensions(), picture[(0, 0)][3], picture[(24, 24)][3]),
        ((48, 48), 0, 255)
    );

    thumbnail("my {name} 'part'.stl", "my {name} 'part'.stl").code(2);
    folder.write("other.stl", "mine");
    thumbnail("my {name} 'part'.stl", "other.stl").code(2);
    assert_eq!(folder.read("other.stl"), b"mine");
    folder.write("broken.glb", "glTF");
    thumbnail("broken.glb", "broken.png").code(2);
    assert!(!folder.path("broken.png").exists());
}

#[cfg(feature = "viewer")]
#[test]
fn the_desktop_file_opens_the_types_that_get_thumbnails() {
    assert_eq!(desktop_entry("rastile.desktop", "Exec"), "rastile view %F");
    let types =
        ["rastile.desktop", "rastile.thumbnailer"].map(|file| desktop_entry(file, "MimeType"));
    assert!(types[0] == types[1] && commands().contains(&"view".to_owned()));
}

#[test]
fn the_desktop_files_list_the_formats_of_the_table() {
    let models = || Format::all().filter(|format| format.is_model());
    let list = |file, key| -> BTreeSet<_> {
        desktop_entry(file, key).split_terminator(';').map(str::to_owned).collect()
    };
    let types = models().filter_map(Format::mime_type).map(str::to_owned).collect();
    assert_eq!(list("rastile.desktop", "MimeType"), types);
    assert_eq!(list("rastile.thumbnailer", "MimeType"), types);
    let keywords = models().map(Format::name).chain(["3D"]).map(str::to_owned).collect();
    assert_eq!(list("rastile.desktop", "Keywords"), keywords);
}

#[test]
fn the_mime_types_that_we_define_have_the_extensions_of_the_table() {
    let xml = desktop_file("rastile.xml");
    let values = |text: &str, start: &str| -> Vec<_> {
        text.split(start).skip(1).map(|rest| rest.split('"').next().unwrap().to_owned()).collect()
    };
    let defined: BTreeMap<_, _> = (xml.split("<mime-type").skip(1))
        .map(|element| (values(element, " type=\"").concat(), values(element, " pattern=\"*.")))
        .collect();
    // An unregistered type has `x-` in its name, and no desktop knows it without our definition.
    // Nor does shared-mime-info have these, though they are registered.
    let unknown = ["application/vnd.las", "application/vnd.laszip", "model/e57"];
    let unregistered = |format: &Format| {
        let mime_type = format
            .mime_type()
            .filter(|mime_type| mime_type.contains("/x-") || unknown.contains(mime_type))?;
        Some((mime_type.to_owned(), format.extensions().iter().map(ToString::to_string).collect()))
    };
    assert_eq!(defined, Format::all().filter_map(unregistered).collect());
}

#[test]
fn help_and_messages_name_every_format() {
    let folder = Folder::new();
    folder.write("empty/notes.txt", "");
    let helps = ["--help", "info --help"].map(|arguments| folder.run(arguments, 0).0);
    let (_, refusal) = folder.run("render empty -o a.png", 2);
    for format in Format::all() {
        let is_in_help = helps.iter().all(|help| help.contains(format.name()));
        assert!(is_in_help || !format.is_model(), "{}", format.name());
        for extension in format.extensions() {
            assert!(refusal.contains(&format!(".{extension}")), "{refusal}");
        }
    }
}

#[test]
fn the_help_of_up_lists_the_formats_whose_up_is_not_y() {
    let (help, _) = Folder::new().run("render --help", 0);
    let help = help.split_whitespace().collect::<Vec<_>>().join(" ");
    let listed = help.split_once("by default z for ").unwrap().1.split_once(", else y").unwrap().0;
    let (z, negative_y) = listed.split_once(", -y for ").unwrap();
    for (names, up) in [(z, rastile::Axis::Z), (negative_y, rastile::Axis::NegativeY)] {
        for format in Format::all() {
            assert_eq!(names.contains(format.name()), format.up() == up, "{listed}");
        }
    }
}
