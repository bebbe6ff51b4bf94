//! What ties the binary into a system: help, completions, man pages and thumbnails.

use std::fs;
use std::path::Path;

use crate::support::{Folder, sample};

/// Those that `--help` lists.
fn commands() -> Vec<String> {
    let (help, _) = Folder::new().run("--help", 0);
    let list = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = list.lines().map(|line| line.split_whitespace().next().unwrap().to_owned());
    names.filter(|name| name != "help").collect()
}

fn desktop_entry(file: &str, key: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/desktop").join(file);
    let text = fs::read_to_string(path).unwrap();
    text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('=')).unwrap().to_owned()
}

#[test]
fn every_command_has_examples_a_man_page_and_completions() {
    let (folder, commands) = (Folder::new(), commands());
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
    let (folder, exec) = (Folder::new(), desktop_entry("rastile.thumbnailer", "Exec"));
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
