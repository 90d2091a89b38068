//! A workbook stores a date as a count of days, and only the cell's format tells it from a number.

const SECONDS_A_DAY: i64 = 86_400;
/// The count for 31 December 9999, the last day that spreadsheets show.
const LAST_DAY: f64 = 2_958_465.0;

/// Whether the format that needs no definition under this number shows a date or a time.
pub fn is_built_in(number: u32) -> bool {
    matches!(number, 14..=22 | 27..=36 | 45..=47 | 50..=58 | 71..=81)
}

/// Whether a format such as `d mmm yyyy` shows a date or a time.
pub fn is_format(code: &str) -> bool {
    let mut rest = code.chars();
    while let Some(c) = rest.next() {
        match c.to_ascii_lowercase() {
            '"' => _ = rest.find(|&c| c == '"'),
            '\\' | '_' | '*' => _ = rest.next(),
            '[' => {
                // Elapsed time, as opposed to a colour, a currency or a condition.
                let inside: String = rest.by_ref().take_while(|&c| c != ']').collect();
                if matches!(&*inside.to_lowercase(), "h" | "hh" | "m" | "mm" | "s" | "ss") {
                    return true;
                }
            }
            'y' | 'm' | 'd' | 'h' | 's' => return true,
            _ => {}
        }
    }
    false
}

/// `2024-02-29`, `2024-02-29 18:30:00`, or a time alone within the first day.
pub fn spell(days: f64, from_1904: bool) -> String {
    if !(0.0..=LAST_DAY).contains(&days) {
        return "#DATE!".to_owned();
    }
    let thousandths = (days * SECONDS_A_DAY as f64 * 1e3).round() as i64;
    let (day, second) = (thousandths / 1000 / SECONDS_A_DAY, thousandths / 1000 % SECONDS_A_DAY);
    let mut time = format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
    if thousandths % 1000 != 0 {
        time += &format!(".{:03}", thousandths % 1000);
    }
    // Excel counts a 29 February 1900.
    let date = date_of(if from_1904 { day + 1462 } else { day + i64::from(day < 60) });
    match (day, time.as_str()) {
        (0, _) => time,
        (_, "00:00:00") => date,
        _ => format!("{date} {time}"),
    }
}

/// The date `days` after 30 December 1899.
fn date_of(days: i64) -> String {
    // In years that start in March, counted from year 0, a leap day comes last.
    let days = days + 693_899;
    let start_of = |year: i64| 365 * year + year / 4 - year / 100 + year / 400;
    let latest = days / 365;
    let year = (0..=latest).rfind(|&year| start_of(year) <= days).unwrap_or(0);
    let day = days - start_of(year);
    let month = (5 * day + 2) / 153;
    let day = day - (153 * month + 2) / 5 + 1;
    format!("{}-{:02}-{day:02}", year + i64::from(month >= 10), (month + 2) % 12 + 1)
}
