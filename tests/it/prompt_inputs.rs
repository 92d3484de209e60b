//! Reading prompts, and what a token takes.

use crate::common::*;
use cachecurve::{Kind, TokenSize, Trace};

/// Runs a shell line in a folder with these files.
fn with_files(files: &[(&str, &str)], line: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    shell(folder.path(), line)
}

/// The tokens and those computed in a large cache, or the error.
fn counts(files: &[(&str, &str)], arguments: &str) -> String {
    let ran = with_files(
        files,
        &format!("cachecurve curve {arguments} -p lru -s 1000 --csv -q | tail -n 1 | cut -d, -f5,6,11"),
    );
    ran.stdout.trim().to_owned() + &ran.stderr
}

fn of_log(log: &str, arguments: &str) -> String {
    counts(&[("log", log)], &format!("log {arguments}"))
}

#[test]
fn ids_of_any_kind_are_chained_to_their_parents() {
    let rows = |first: &str, second: &str| {
        [first, second]
            .map(|ids| format!("{{\"input_length\": 9, \"block_size\": 4, \"hash_ids\": [{ids}]}}\n"))
            .concat()
    };
    let cases = [
        ("1,2,3", "1, 2", 10),
        ("1,2", "2,1", 18),
        ("1,2", "3,2", 18),
        ("18446744073709551615,7", "18446744073709551614,7", 18),
        ("340282366920938463463374607431768211455,-7", "340282366920938463463374607431768211455,-7", 10),
        ("\"0xab\",\"c,]\"", "\"0xab\",\"d\"", 14),
    ];
    for (first, second, computed) in cases {
        assert_eq!(of_log(&rows(first, second), "--cache prefix"), format!("18,{computed},exact"), "{first}");
    }
    assert_says(of_log(&rows("1,2", "1"), "--cache prefix"), "line 2");
    assert_says(of_log(&rows("1,2", "1"), "--cache prefix"), "--block-tokens");
    assert_says(of_log(&rows("1,2", "1,2e30"), "--cache prefix"), "neither a whole number");
    assert_eq!(of_log(&rows("1,2", "1,3"), "--cache prefix --block-tokens 8"), "18,18,exact");
    assert_says(of_log(&rows("1,2", "1,3"), "--cache prefix --block-tokens 6"), "a multiple");
    assert_eq!(of_log(&rows("1,2", "1,2"), "--cache prefix --limit 1"), "9,9,exact");
}

#[test]
fn block_tokens_gives_the_size_or_joins_the_usual_one() {
    let twice = |ids: &str| format!("{{\"input_length\": 2100, \"hash_ids\": [{ids}]}}\n").repeat(2);
    for (ids, arguments, hits) in [
        ("1,2,3,4,5", "", 2048),
        ("1,2,3,4", "--block-tokens 1536", 1536),
        ("1,2,3", "--block-tokens 1000", 2000),
    ] {
        assert_eq!(
            of_log(&twice(ids), &format!("--cache prefix {arguments}")),
            format!("4200,{},exact", 4200 - hits)
        );
    }
    let bailian = "{\"chat_id\":1,\"turn\":1,\"timestamp\":T,\"input_length\":33,\"hash_ids\":[1,2,3]}\n";
    let log = bailian.replace('T', "0") + &bailian.replace('T', "90");
    assert_eq!(
        ["2min", "1min"].map(|ttl| of_log(&log, &format!("--cache prefix --ttl {ttl}"))),
        ["66,34,exact", "66,66,exact"]
    );
}

#[test]
fn merged_conversations_keep_their_own_ids() {
    let conversation = r#"{"block_size": 4, "hash_id_scope": "local", "requests": [
        {"t": 0, "in": 9, "hash_ids": [1, 2]}, {"t": 5, "requests": [{"t": 1, "in": 9, "hash_ids": [1, 2]}]}]}"#;
    let global = conversation.replace("local", "global");
    assert_eq!(
        counts(&[("a", conversation), ("b", conversation)], "a b --merge --cache prefix"),
        "36,20,exact"
    );
    assert_eq!(counts(&[("a", &global), ("b", &global)], "a b --merge --cache prefix"), "36,12,exact");
}

#[test]
fn logs_of_requests_pick_the_prefix_cache() {
    let tokens = format!("{:?}", Vec::from_iter(0..20));
    for row in [
        format!("{{\"prompt\": {tokens}}}"),
        format!("{{\"id\": 1, \"body\": {{\"model\": \"m\", \"input\": [{tokens}]}}}}"),
    ] {
        assert_eq!(of_log(&format!("{row}\n{{\"event\": \"start\"}}\n{row}\n"), ""), "40,24,exact");
        assert_eq!(of_log(&format!("[\n{row},\n{row}\n]"), ""), "40,24,exact");
    }
    let chat = |model: &str, question: &str| {
        let messages = [("system", "x".repeat(190)), ("user", question.into())]
            .map(|(role, text)| serde_json::json!({"role": role, "content": text}));
        format!("{}\n", serde_json::json!({"model": model, "messages": messages}))
    };
    assert_eq!(of_log(&(chat("m", "why?") + &chat("m", "how?")), ""), "106,58,modelled");
    assert_eq!(of_log(&(chat("m", "why?") + &chat("n", "why?")), ""), "106,106,modelled");
    assert_eq!(
        of_log(&(chat("m", "why?") + &chat("n", "why?")), "--where model=n --text-bytes 2"),
        "106,106,modelled"
    );
    assert_eq!(
        of_log("{\"key\": \"a\", \"input\": \"x\"}\n{\"key\": \"a\", \"input\": \"y\"}\n", ""),
        "2,1,exact"
    );
}

#[test]
fn no_text_of_a_prompt_is_ever_shown() {
    let good = format!("{{\"model\": \"m\", \"user\": \"u\", \"prompt\": \"{}\"}}\n", "SECRET ".repeat(30));
    let logs = [
        good.repeat(3),
        good.clone() + "{\"prompt\": \"SECRET\n" + &good,
        good.clone() + "{\"prompt\": [1, \"SECRET\"]}\n",
        "SECRET words\n".into(),
    ];
    let commands = [
        "curve log --cache prefix --json --show-keys",
        "curve log --cache prefix --skip-bad-rows",
        "stats log --cache prefix --head 5 --skip-bad-rows",
        "curve log --cache prefix --where prompt=x",
        "convert log --to mooncake",
    ];
    let on_requests =
        ["stats log --head 5 --json", "curve log --cache textbook", "steps log --size 2", "convert log"];
    for (index, log) in logs.iter().enumerate() {
        for command in commands.iter().chain(on_requests.iter().filter(|_| index < 3)) {
            let ran = with_files(&[("log", log)], &format!("cachecurve {command} 2>&1"));
            assert!(!ran.stdout.is_empty() && !ran.stdout.contains("SECRET"), "{command}: {}", ran.stdout);
        }
    }
}

#[test]
fn generated_conversations_convert_to_the_same_counts() {
    let curve = "cachecurve curve - --cache prefix -s 300,3000 --csv -q";
    let [direct, converted] = ["", "| cachecurve convert - --cache prefix"].map(|step| {
        with_files(&[], &format!("cachecurve generate conversations -n 300 -q {step} | {curve}")).stdout
    });
    assert!(direct.lines().count() > 2 && direct == converted, "{direct}");
    let results =
        cachecurve::curve(cachecurve::Conversations::new(300).trace().unwrap(), &options("lru", "3000"))
            .unwrap();
    assert_says(
        direct,
        format!(",3000,{},{},", results.points[0].requests, results.points[0].misses).as_str(),
    );
    assert_eq!(results.points[0].kind, Kind::Exact);
    assert!(written(Trace::from_text("a b"), "mooncake").is_err());
}

#[test]
fn a_token_takes_what_the_configuration_implies() {
    let cases = [
        (
            r#"{"num_hidden_layers": 32, "num_attention_heads": 32, "num_key_value_heads": 8, "hidden_size": 4096}"#,
            131_072,
        ),
        (
            r#"{"num_hidden_layers": 64, "num_attention_heads": 64, "num_key_value_heads": 8, "hidden_size": 5120, "head_dim": 128}"#,
            262_144,
        ),
        (
            r#"{"num_hidden_layers": 61, "kv_lora_rank": 512, "qk_rope_head_dim": 64, "num_key_value_heads": 128}"#,
            70_272,
        ),
        (r#"{"n_layer": 12, "n_head": 12, "n_embd": 768}"#, 36_864),
        (
            r#"{"text_config": {"num_hidden_layers": 3, "num_key_value_heads": 1, "head_dim": 8, "layer_types": ["sliding_attention", "full_attention", "linear_attention"]}}"#,
            32,
        ),
    ];
    for (config, bytes) in cases {
        assert_eq!(TokenSize::of_config(config).unwrap().bytes(2.0), bytes, "{config}");
    }
    assert_says(TokenSize::of_config("{}").unwrap_err().to_string(), "--token-bytes");
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let cases = [
        ("--cache prefix -p arc", "sglang"),
        ("--cache prefix -s 1GiB", "--model"),
        ("--cache prefix --sample 10%", "--sample"),
        ("--cache prefix --ops reads", "--ops"),
        ("--cache prefix --block-size 64", "--block-tokens"),
        ("--cache prefix -p opt -s 2", "longest prompt"),
        ("--cache key-value --token-bytes 9", "--token-bytes"),
        ("-p sglang", "--cache prefix"),
        ("--block-tokens 32", "--cache prefix"),
    ];
    for (arguments, named) in cases {
        let ran =
            shell(&in_project("samples"), &format!("cachecurve curve conversations.jsonl.xz {arguments}"));
        assert_eq!(ran.status, 2, "{arguments}");
        assert_says(ran.stderr, named);
    }
}

#[test]
fn logs_that_were_converted_apart_share_only_what_they_really_share() {
    let folder = tempfile::tempdir().unwrap();
    for (name, second) in [("a", 100), ("b", 200)] {
        let tokens: Vec<u32> = (0..16).chain(second..second + 20).collect();
        let row = format!("{{\"model\":\"m\",\"timestamp\":1,\"prompt\":{tokens:?}}}\n");
        std::fs::write(folder.path().join(name), row).unwrap();
    }
    let misses = |making: &str| {
        let line = format!(
            "{making} && cachecurve curve a.jsonl b.jsonl --concat --cache prefix -p lru -s 100% --csv"
        );
        let ran = shell(folder.path(), &line);
        ran.stdout.lines().nth(1).expect(&ran.stderr).split(',').nth(5).unwrap().parse::<u64>().unwrap()
    };
    assert_eq!(misses("cachecurve convert a -o a.jsonl && cachecurve convert b -o b.jsonl"), 36 + 20);
    let one = "cachecurve generate conversations -n 1";
    let twice = misses(&format!("{one} -o a.jsonl && {one} -o b.jsonl"));
    let tokens: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("a.jsonl")).unwrap()).unwrap();
    assert_eq!(Some(twice / 2), tokens["input_length"].as_u64());
}

#[test]
fn a_log_of_prompts_that_cannot_be_read_is_not_quoted() {
    let chat = r#"{"model": "m", "messages": [{"role": "user", "content": "SECRET"#;
    let cases = [
        (format!("INFO 12:00 {chat}\"}}]}}"), ""),
        (format!("{chat}\"}}]}}").replace('"', "'"), ""),
        (chat.into(), ""),
        (r#"{"contents": [{"parts": [{"text": "SECRET"}]}]}"#.into(), ""),
        (r#"{"prompt": "SECRET", "input_length": 9000, "hash_ids": [1]}"#.into(), "--cache prefix"),
        (r#"{"model": "m", "prompt": "SECRET"}"#.into(), "--format mooncake"),
        (r#"{"model": "m", "prompt": "SECRET"}"#.into(), "--time-column prompt"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (row, flags) in cases {
        std::fs::write(folder.path().join("log"), format!("{row}\n").repeat(4)).unwrap();
        let ran = shell(folder.path(), &format!("cachecurve curve log {flags}"));
        assert!(ran.status != 0 && !ran.stderr.contains("SECRET"), "{row}: {}", ran.stderr);
    }
}

#[test]
fn prompts_with_no_time_or_with_a_stored_history_are_told_of() {
    let log = r#"a banner that is longer than one would think, before the first row of the log
{"model": "m", "timestamp": 1, "input": "a b"}
{"model": "m", "timestamp": "1/1/25 1 AM", "input": "c", "previous_response_id": "r1"}"#;
    let reading = with(cachecurve::ReadOptions::default(), |options| options.skip_bad_rows = true);
    let results = cachecurve::curve(
        of_bytes(log.replace("a b", &"a ".repeat(99)).as_bytes(), &reading),
        &options("lru", "9"),
    )
    .unwrap();
    assert_says(results.warnings.join("\n"), "nor an ISO date, in 1 prompt");
    assert_says(results.warnings.join("\n"), "in 1 request the earlier turns");
}

#[test]
fn each_family_of_models_says_in_its_own_way_which_layers_keep_tokens() {
    let bytes = |members: &str| {
        let config = format!(
            r#"{{"num_hidden_layers": 12, "num_attention_heads": 8, "hidden_size": 512, {members}}}"#
        );
        cachecurve::TokenSize::of_config(&config).ok().map(|size| size.bytes(1.0))
    };
    assert_eq!(bytes(r#""attn_layer_indices": [3, 7]"#), Some(2 * 8 * 128));
    assert_eq!(bytes(r#""full_attn_idxs": [1, 2, 3]"#), Some(3 * 8 * 128));
    assert_eq!(bytes(r#""cross_attention_layers": [3, 8]"#), Some(10 * 8 * 128));
    assert_eq!(bytes(r#""attn_config": {"kv_n_heads": 2}"#), Some(12 * 2 * 128));
    assert_eq!(bytes(r#""model_type": "llama4_text", "attention_chunk_size": 8192"#), Some(3 * 8 * 128));
    assert_eq!(bytes(r#""model_type": "gemma3_text""#), Some(2 * 8 * 512));
    assert_eq!(bytes(r#""block_configs": []"#), None);
}
