//! The flags that stand for the options of reading, for the readers' messages.

use illposed_io::{Decimal, Naming, Repeats, Separator, Setting};

pub const FLAGS: Naming = Naming(flag);

fn flag(setting: Setting) -> String {
    let answer = |is_so| if is_so { "yes" } else { "no" };
    match setting {
        Setting::Separator(Separator::Absent) => "--separator none".to_owned(),
        Setting::Separator(Separator::Char(',')) => "--separator comma".to_owned(),
        Setting::Separator(_) => "--separator".to_owned(),
        Setting::Decimal(Decimal::Comma) => "--decimal comma".to_owned(),
        Setting::Decimal(_) => "--decimal point".to_owned(),
        Setting::Header(is_so) => format!("--header {}", answer(is_so)),
        Setting::Labels(is_so) => format!("--labels {}", answer(is_so)),
        Setting::Comments(is_so) => format!("--comments {}", answer(is_so)),
        Setting::SkipLines(count) => format!("--skip-lines {count}"),
        Setting::Unknown(text) => format!("--na {text}"),
        Setting::KeepEmptyColumns => "--keep-empty-columns".to_owned(),
        Setting::KeepTotals => "--keep-totals".to_owned(),
        Setting::Repeats(Repeats::Last) => "--repeats last".to_owned(),
        Setting::Repeats(Repeats::Mean) => "--repeats mean".to_owned(),
        Setting::MaxMemory => "--max-memory".to_owned(),
        Setting::Target => "--target".to_owned(),
        Setting::Triplets => "--triplets".to_owned(),
        other => other.to_string(),
    }
}
