//! Reading a log's layout as a server's configuration has it.

pub(super) enum Part {
    Text(Vec<u8>),
    Variable(Variable),
}

pub(super) struct Variable {
    pub name: String,
    /// The punctuation that every value has, which therefore does not end it.
    pub shape: Vec<u8>,
}

/// The error completes "--log-format …".
pub(super) fn parse(configured: &str) -> Result<Vec<Part>, String> {
    let layout = unescape(&layout_of(configured)?);
    let is_nginx = layout
        .split('$')
        .skip(1)
        .any(|after| after.starts_with(|c: char| c.is_ascii_alphabetic() || c == '{'));
    let (mut parts, mut rest) = (Vec::new(), layout.as_str());
    while let Some(start) = rest.find(if is_nginx { '$' } else { '%' }) {
        add_text(&mut parts, &rest[..start]);
        rest = if is_nginx {
            nginx_variable(&rest[start + 1..], &mut parts)
        } else {
            apache_directive(&rest[start + 1..], &mut parts)
        }?;
    }
    add_text(&mut parts, rest.trim_end());
    if !parts.iter().any(|part| matches!(part, Part::Variable(_))) {
        return Err("has no fields; give it as in the configuration, in single quotes so that the shell leaves $ and % alone".into());
    }
    Ok(parts)
}

/// The layout alone, from a whole `log_format` or `LogFormat` statement, its quoted strings, or itself.
fn layout_of(configured: &str) -> Result<String, String> {
    let text = configured.trim();
    let keyword = text
        .split_whitespace()
        .next()
        .filter(|word| ["log_format", "logformat"].contains(&&*word.to_lowercase()));
    let Some(words) = words_of(&text[keyword.map_or(0, str::len)..]) else {
        return keyword.map_or(Ok(text.to_owned()), |_| Err("has a quote that is never closed".into()));
    };
    let strings: Vec<&str> =
        words.iter().filter(|(_, is_quoted)| *is_quoted).map(|&(word, _)| word).collect();
    let has_bare_field = words.iter().any(|(word, is_quoted)| !is_quoted && word.contains(['$', '%']));
    // `"$request" "$status"` is a layout whose quotes are its own.
    let is_wrapped =
        text.starts_with('\'') || (text.starts_with('"') && strings.len() == 1 && strings[0].contains(' '));
    Ok(match keyword {
        Some(_) if strings.is_empty() => {
            words.iter().map(|&(word, _)| word).filter(|word| word.contains(['$', '%'])).collect()
        }
        _ if keyword.is_some() || (is_wrapped && !has_bare_field) => strings.concat(),
        _ => text.to_owned(),
    })
}

/// Each word or quoted string of a statement, and whether it was quoted. `None` if a quote stays open.
fn words_of(statement: &str) -> Option<Vec<(&str, bool)>> {
    let (mut words, mut rest) = (Vec::new(), statement.trim().trim_end_matches(';'));
    while let Some(first) = rest.chars().next() {
        let is_quoted = first == '"' || first == '\'';
        let mut is_escaped = false;
        let mut closes = |c: char| {
            let was_escaped = std::mem::replace(&mut is_escaped, false);
            is_escaped = c == '\\' && !was_escaped;
            c == first && !was_escaped
        };
        let (word, after) = match is_quoted {
            true => rest[1..].split_once(&mut closes)?,
            false => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        words.push((word, is_quoted));
        rest = after.trim_start();
    }
    Some(words)
}

fn unescape(layout: &str) -> String {
    let plain = |piece: &str| {
        piece.replace("\\\n", "").replace("\\\"", "\"").replace("\\'", "'").replace("\\t", "\t")
    };
    layout.split("\\\\").map(plain).collect::<Vec<_>>().join("\\")
}

fn add_text(parts: &mut Vec<Part>, text: &str) {
    match parts.last_mut() {
        _ if text.is_empty() => {}
        Some(Part::Text(earlier)) => earlier.extend_from_slice(text.as_bytes()),
        _ => parts.push(Part::Text(text.into())),
    }
}

fn add_variable(parts: &mut Vec<Part>, name: &str) {
    let shape = match name {
        "time_local" => "//::: ",
        "time_iso8601" => "--::",
        "request" => "  ",
        _ => "",
    };
    parts.push(Part::Variable(Variable { name: name.to_owned(), shape: shape.into() }));
}

/// Reads what follows a `$`, and returns the rest.
fn nginx_variable<'a>(text: &'a str, parts: &mut Vec<Part>) -> Result<&'a str, String> {
    let (name, rest) = match text.strip_prefix('{') {
        Some(braced) => braced.split_once('}').ok_or("has a `${` that is never closed")?,
        None => {
            text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len()))
        }
    };
    if name.is_empty() {
        add_text(parts, "$")
    } else {
        add_variable(parts, &name.to_ascii_lowercase())
    }
    Ok(rest)
}

/// Reads what follows a `%`, and returns the rest.
fn apache_directive<'a>(text: &'a str, parts: &mut Vec<Part>) -> Result<&'a str, String> {
    let text = text.trim_start_matches(|c: char| c.is_ascii_digit() || "<>!,".contains(c));
    let (argument, text) = match text.strip_prefix('{') {
        Some(braced) => braced.split_once('}').ok_or("has a `%{` that is never closed")?,
        None => ("", text),
    };
    let len = if text.starts_with('^') { 3 } else { 1 };
    let (letter, rest) = text.split_at_checked(len).ok_or("has a `%` with no letter after it")?;
    let header = argument.to_ascii_lowercase().replace('-', "_");
    let name = match (letter, argument.trim_start_matches("begin:").trim_start_matches("end:")) {
        ("%", _) => {
            add_text(parts, "%");
            return Ok(rest);
        }
        ("t", "") => {
            add_text(parts, "[");
            add_variable(parts, "time_local");
            add_text(parts, "]");
            return Ok(rest);
        }
        ("t", layout) if layout.contains('%') => {
            let shape = layout.replace("%T", "::").replace("%F", "--").replace('%', "");
            parts.push(Part::Variable(Variable { name: "time_custom".into(), shape: shape.into() }));
            return Ok(rest);
        }
        ("t", "sec" | "msec" | "usec") => "msec",
        ("t", _) => "time_fraction",
        ("h" | "a", _) => "remote_addr",
        ("l", _) => "remote_logname",
        ("u", _) => "remote_user",
        ("r", _) => "request",
        ("m", _) => "request_method",
        ("U", _) => "uri",
        ("q", _) => "query_string",
        ("H", _) => "server_protocol",
        ("s", _) => "status",
        ("b" | "B", _) => "body_bytes_sent",
        ("O", _) => "bytes_sent",
        ("I", _) => "request_length",
        ("v" | "V", _) => "server_name",
        ("p", _) => "server_port",
        ("D" | "T", _) => "request_time",
        ("i", _) => &format!("http_{header}"),
        ("o", _) => &format!("sent_http_{header}"),
        ("C", _) => &format!("cookie_{header}"),
        (_, "") => &format!("directive_{letter}"),
        _ => &header,
    };
    add_variable(parts, name);
    Ok(rest)
}
