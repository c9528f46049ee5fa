//! Opens a local page in real headless Chromium, and uses it through a script.

use std::process::Command;

use base64::Engine;
use serde_json::Value;

use crate::support::Scratch;

/// No connections of Chromium's own.
const FLAGS: [&str; 7] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
];

/// What `script` returns: the body of an async function, which may use the helpers in `driver.js`.
/// A script error, or any attempt by the page to load something, fails the test.
pub(crate) fn visit(scratch: &Scratch, page: &str, width: u32, script: &str) -> Value {
    let driver = format!("<script>{}\ndrive(async () => {{ {script} }});</script></head>", include_str!("driver.js"));
    scratch.write("driven.html", page.replacen("</head>", &driver, 1));
    let profile = tempfile::tempdir().unwrap();
    let mut chromium = Command::new(std::env::var_os("HOPAMP_CHROMIUM").unwrap_or_else(|| "chromium".into()));
    chromium.args(FLAGS).arg(format!("--user-data-dir={}", profile.path().display()));
    // Chromium refuses to start its sandbox as root. A new folder belongs to the present user.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&profile.path().metadata().unwrap()) == 0 {
        chromium.arg("--no-sandbox");
    }
    chromium.args([&format!("--window-size={width},1200"), "--virtual-time-budget=60000", "--dump-dom"]);
    let output = chromium.arg(format!("file://{}", scratch.path("driven.html").display())).output();
    let output = output.expect("Chromium is needed: install the Debian package chromium, or set HOPAMP_CHROMIUM");
    let dom = String::from_utf8_lossy(&output.stdout);
    let seen = dom.split_once("data-seen=\"").and_then(|(_, rest)| rest.split('"').next());
    let seen = seen.unwrap_or_else(|| panic!("the driver did not finish\n{}", String::from_utf8_lossy(&output.stderr)));
    let seen: Value = serde_json::from_slice(&base64::engine::general_purpose::STANDARD.decode(seen).unwrap()).unwrap();
    assert_eq!(seen["errors"], serde_json::json!([]));
    seen["result"].clone()
}
