//! Sizes, times, counts and lists are written the same way in every message.

use std::fmt::Display;

use jiff::{Timestamp, tz::TimeZone};

/// Formats a size in decimal units, as `999 B`, `6.2 MB` or `62 MB`.
pub fn bytes(count: u64) -> String {
    let mut value = count as f64;
    for unit in ["B", "kB", "MB", "GB"] {
        // The limits allow for rounding: 999.5 would print as 1000, and 9.95 as 10.0.
        if value < 999.5 {
            let decimals = if unit != "B" && value < 9.95 { 1 } else { 0 };
            return format!("{value:.decimals$} {unit}");
        }
        value /= 1000.0;
    }
    format!("{value:.1} TB")
}

/// Formats a duration as `0:41` or `1:02:03`.
pub fn clock(total_seconds: u64) -> String {
    let hours = total_seconds / 3600;
    let minutes = total_seconds / 60 % 60;
    let seconds = total_seconds % 60;
    if hours == 0 {
        format!("{minutes}:{seconds:02}")
    } else {
        format!("{hours}:{minutes:02}:{seconds:02}")
    }
}

/// Formats a time to the minute, in the system's time zone.
pub fn local_time(time: Timestamp) -> String {
    let local = time.to_zoned(TimeZone::system());
    local.strftime("%Y-%m-%d %H:%M").to_string()
}

/// Formats a number with its noun, as `1 file` or `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

pub fn join(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    let texts: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    texts.join(separator)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_times_read_naturally() {
        assert_eq!(
            [0, 999, 6_200_000, 999_999].map(bytes),
            ["0 B", "999 B", "6.2 MB", "1.0 MB"]
        );
        assert_eq!([41, 3723].map(clock), ["0:41", "1:02:03"]);
    }
}
