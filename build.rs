//! The demo library and the themes are built into the binary, so a new file there needs a rebuild.

fn main() {
    println!("cargo::rerun-if-changed=demo-library");
    println!("cargo::rerun-if-changed=themes");
}
