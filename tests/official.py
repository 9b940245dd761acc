"""Small files in each provider's layout, with invented numbers."""

import gzip
import io
import zipfile

import openpyxl

import vitalcurves as vc
from support import exact_schedule

AGES = range(15, 50)
RATES = exact_schedule(vc.FGSN(24, 8, 2)).rates.round(5)
RATE = dict(zip(AGES, RATES, strict=True))


def women(age, year):
    return 100_000 + 1000 * age + 400 * (year - 2000)


def _eurostat_tsv(dimensions, rows, years):
    lines = [f"{dimensions}\\TIME_PERIOD\t" + "\t".join(f"{year} " for year in years)]
    return "\r\n".join(lines + ["\t".join(row) for row in rows]) + "\r\n"


def frate(geos=("UK", "EL"), definitions=("COMPLET", "REACH")):
    """2000 is flagged, 2001 plain and 2002 missing. Groups and totals lie among the single ages."""
    groups = {f"Y{age}-{age + 4}": RATES[age - 15 : age - 10].mean() for age in range(15, 50, 5)}
    values = {"TOTAL": RATES.sum(), "Y10-14": 1e-4, "Y_GE50": 1e-4, **groups}
    values |= {f"Y{age}": rate for age, rate in RATE.items()}
    rows = [
        (f"A,NR,{agedef},{age},{geo}", f"{rate * scale:.5f} ep", f"{rate * scale:.5f} ", ": ")
        for agedef, scale in [(name, 0.9 if name == "REACH" else 1) for name in definitions]
        for age, rate in sorted(values.items())
        for geo in geos
    ]
    return _eurostat_tsv("freq,unit,agedef,age,geo", rows, [2000, 2001, 2002])


def pjan():
    ages = {"TOTAL": 900, "UNK": 0, "Y_LT1": 0, "Y_OPEN": 100} | {
        f"Y{age}": age for age in range(1, 70)
    }
    rows = [
        (
            f"A,NR,{label},{sex},UK",
            *(f"{factor * women(age, year)} b" for year in (2000, 2001, 2002)),
        )
        for label, age in ages.items()
        for sex, factor in {"F": 1, "M": 2, "T": 3}.items()
    ]
    return _eurostat_tsv("freq,unit,age,sex,geo", rows, [2000, 2001, 2002])


def fasec():
    births = {f"Y{age}": round(RATE[age] * (women(age, 2000) + 200)) for age in AGES}
    births |= {"TOTAL": 250_000, "Y10-14": 9, "Y20-24": 7, "Y_GE50": 3, "UNK": 0}
    rows = [
        (f"A,NR,{label},{sex},UK", f"{count // share} p")
        for label, count in births.items()
        for sex, share in {"F": 2, "M": 2, "T": 1}.items()
    ]
    return _eurostat_tsv("freq,unit,age,sex,geo", rows, [2000])


def as_sdmx(tsv, dataset):
    header, *rows = (line.split("\t") for line in tsv.splitlines())
    dimensions = header[0].partition("\\")[0]
    lines = [f"DATAFLOW,LAST UPDATE,{dimensions},TIME_PERIOD,OBS_VALUE,OBS_FLAG"]
    for keys, *cells in rows:
        for year, cell in zip(header[1:], cells, strict=True):
            value, _, flag = cell.replace(":", "").partition(" ")
            lines.append(
                f"ESTAT:{dataset.upper()}(1.0),01/03/24 23:00:00,{keys},{year.strip()},{value},{flag}"
            )
    return "\n".join(lines) + "\n"


def hfd_file(
    column="ASFR", title="Period fertility rates by calendar year and age (Lexis squares)"
):
    values = {"12-": 0.0, **RATE, 50: ".", "55+": 0.0}
    if column == "Total":
        values |= {age: f"{RATE[age] * women(age, 2000):.2f}" for age in AGES}
    rows = [f"  2000   {age!s:>4}   {value}" for age, value in values.items()]
    return "\n".join(
        [f"Norway, {title}", "Last modified: 01/02/2020", f"Year   Age   {column}", *rows, ""]
    )


def wpp(width=1):
    header = (
        "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,Location,"
        "VarID,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,ASFR,PASFR,Births"
    )
    lines = [header]
    for code, name in ("", "World"), ("NAM", "Namibia"), ("BOL", '"Bolivia, Plurinational State"'):
        for variant, year in ("Medium", 2000), ("Medium", 2030), ("High", 2030):
            for age in range(15, 50, width):
                rate, label = (
                    RATES[age - 15 :][:width].mean(),
                    f"{age}-{age + 4}" if width > 1 else age,
                )
                numbers = f"{1000 * rate:.3f},1.0,{rate * width * women(age, 2000) / 1000:.6f}"
                lines.append(
                    f"1,1,,{code},NA,1,4,Area,9,{name},2,{variant},{year},{year}.5,{label},{age},{width},{numbers}"
                )
    return "\ufeff" + "\n".join(lines) + "\n"


def posas():
    """Two comuni, with 4 + 3 people at each age in the first and twice that in the second."""
    lines = [
        '"Popolazione residente per età, sesso e stato civile al 1° gennaio 2019"',
        '"Codice comune";"Comune";"Età";"Celibi";"Totale maschi";"Nubili";"Totale femmine";"Totale"',
    ]
    for size, (code, name) in enumerate({"001168": "None", "014047": "Forlì"}.items(), 1):
        for age in [*range(101), 999]:
            single = 3 if age < 22 else 2 if age < 30 else 1
            counts = ";".join(str(size * count) for count in (4, 4, single, 3, 7))
            lines.append(f'"{code}";"{name}";{age};{counts}')
    return "\ufeff" + "\r\n".join([*lines, "", '"Nota: lo stato civile comprende le unioni"', ""])


def life_table():
    rows = [
        f"{code},{name},{sex},{age},{100_000 - deaths * age},0"
        for code, name, lost in [(1, "Torino", 60), (14, "Sondrio", 80)]
        for sex, deaths in {
            "Maschi": lost + 10,
            "Femmine": lost - 10,
            "Maschi e femmine": lost,
        }.items()
        for age in range(8)
    ]
    return "\n".join(["Cod_provincia,Provincia,Sesso,Età,Sopravviventi,Decessi", *rows, ""])


def gzipped(text):
    return gzip.compress(text.encode(), mtime=0)


def zipped(**files):
    """Underscores before the suffix stand for its dot."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(".".join(name.rsplit("_", 1)), text)
    return buffer.getvalue()


def workbook(merged=(), **sheets):
    """An .xlsx file with these sheets, each a list of rows. A leading underscore is dropped."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.lstrip("_"))
        for row in rows:
            sheet.append(list(row))
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(buffer)
    return buffer.getvalue()


def single_share(age):
    return min(1, round(0.1 + 0.9 * 0.85 ** (age - 17), 3))


def marsta():
    """Of 1,010 women at each age, 10 have no known status. 2002 has only its totals so far."""
    rows = []
    for geo in "IT", "SE", "EU28":
        for label, age in {"TOTAL": 40, "Y20-24": 22, **{f"Y{a}": a for a in range(1, 70)}}.items():
            for sex, factor in {"F": 1, "M": 2, "T": 3}.items():
                single = round(1000 * single_share(age + 3 * (geo == "IT")))
                counts = {"TOTAL": 1010, "SIN": single, "MAR": 1000 - single, "UNK": 10}
                for status, count in counts.items():
                    cells = f"{2 * factor * count} ", f"{factor * count} p"
                    last = f"{count} " if status == "TOTAL" else ": "
                    rows.append((f"A,NR,{sex},{label},{status},{geo}", *cells, last))
    return _eurostat_tsv("freq,unit,sex,age,marsta,geo", rows, [2000, 2001, 2002])


def hfc(code="SWE", years=(2000, 2001)):
    """Completed age from one source, and for the last year also age reached from another."""
    lines = [
        "Country,Region,Urban,Origin,Year1,Year2,Age,AgeInt,AgeDef,Vitality,   ASFR,   CPFR,"
        "Collection,SourceType,   RefCode,Note,Split"
    ]
    for year, agedef, source in [(years[-1], "ARDY", 1), *((year, "ACY", 2) for year in years)]:
        for age, rate in {14: 0, **RATE, 50: 0}.items():
            width = {14: -99, 50: 99}.get(age, 1)
            lines.append(
                f"    {code},     .,    .,     ., {year}, {year}, {age}, {width:5}, {agedef:>5},"
                f"       1,{rate:.5f},0.00000,      STAT,     vital,    {code}_0{source},   .,    0"
            )
    return "\n".join(lines) + "\n"
