//! Every `console` block in the documentation is run, and must print what it shows.
//!
//! With `UPDATE_GUIDES=1` the blocks are rewritten instead.

use crate::common::*;

/// The page with each command's real output under it. Commands share a scratch folder.
fn with_real_output(page: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(shell(folder.path(), &format!("cp -r '{}' .", in_project("samples").display())).status, 0);
    let (mut rewritten, mut is_in_block) = (String::new(), false);
    for line in page.split_inclusive('\n') {
        if line.starts_with("```") {
            is_in_block = line.starts_with("```console");
        }
        match line.strip_prefix("$ ").filter(|_| is_in_block) {
            Some(command) => {
                rewritten +=
                    &format!("{line}{}", shell(folder.path(), &format!("exec 2>&1; {command}")).stdout)
            }
            None if !is_in_block || line.starts_with("```") => rewritten += line,
            None => {}
        }
    }
    rewritten
}

#[test]
fn the_examples_in_the_documentation_are_true() {
    let docs = std::fs::read_dir(in_project("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages: Vec<_> = docs
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([in_project("README.md")])
        .collect();
    let mut commands = 0;
    for path in pages {
        let page = std::fs::read_to_string(&path).unwrap();
        let real = with_real_output(&page);
        commands += page.matches("\n$ ").count();
        if std::env::var_os("UPDATE_GUIDES").is_some() {
            std::fs::write(&path, real).unwrap();
        } else {
            assert!(
                real == page,
                "{} is out of date; UPDATE_GUIDES=1 rewrites it as:\n{real}",
                path.display()
            );
        }
    }
    assert!(commands > 20);
}
