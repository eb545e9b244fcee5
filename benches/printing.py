"""Tables in Markdown, on standard output."""


def show(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    show(*columns)
    print("|---" * len(columns) + "|")


def duration(seconds: float) -> str:
    factor, unit = (
        (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    )
    return f"{float(f'{seconds * factor:.3g}'):g} {unit}"
