"""Twins of the real files in ../shared/data/series: the same layouts and quirks, other numbers.
Each function takes the main column's values as text, and gives the file."""

import random
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo


def timed(values, *start, **step):
    return [(datetime(*start) + i * timedelta(**step), value) for i, value in enumerate(values)]


def cloud_server(values):
    rows = timed(values, 2014, 4, 10, 0, 4, minutes=5)
    return "timestamp,value\n" + "".join(f"{time},{value}\n" for time, value in rows)


def household(values):
    """Semicolons, the day first, a row of question marks, CRLF, and no last line end."""
    rows = timed([*values[:400], "?", *values[400:]], 2010, 7, 12, 19, 49, minutes=1)
    lines = [
        f"{time.day}/{time.month}/{time.year};{time:%T};{value};"
        + ("?;" if value == "?" else f"24{time.minute % 10}.150;0.000")
        for time, value in rows
    ]
    return "\r\n".join(["Date;Time;Global_active_power;Voltage;Sub_metering_1", *lines])


def office(values):
    """Row numbers that the header does not name, quoted times, and steps of 59 to 61 s."""
    header = '"date","Temperature","Humidity","Light","CO2","Occupancy"\n'
    return header + "".join(
        f'"{140 + i}","{time - timedelta(seconds=i % 3 == 1)}",23,26.{i},0,{value},{i // 50 % 2}\n'
        for i, (time, value) in enumerate(timed(values, 2015, 2, 2, 14, 19, minutes=1))
    )


def glucose_monitor(values):
    """A BOM, the time in the second column, empty columns, and settings in rows without a time."""
    start = (
        "\ufeffIndex,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Event Subtype,Patient Info,"
        "Device Info,Source Device ID,Glucose Value (mg/dL),Insulin Value (u),Duration (hh:mm:ss)\n"
        "1,,Device,,,Monitor App,Phone,,,\n2,,Alert,High,,,Phone,900,,\n3,,Alert,Low,,,Phone,1,,\n"
    )
    return start + "".join(
        f"{4 + i},{time.isoformat()},EGV,,,,Phone,{value},,\n"
        for i, (time, value) in enumerate(timed(values, 2016, 10, 24, 11, 29, 17, seconds=301))
    )


def pulse(values):
    """Samples share timestamps, and a whole second has no fraction."""
    start = datetime(2016, 11, 24, 13, 58, 58)
    return "datetime,hr\n" + "".join(
        f"{start + timedelta(milliseconds=(i + 5) * 2 // 3 * 16)},{value}\n"
        for i, value in enumerate(values)
    )


def smart_meter(values):
    """Offsets, the hour that autumn repeats, and names with colons and brackets."""
    names = [f"Electricity {n}{way} (Tariff: {n})" for way in ("", " Returned") for n in (1, 2)]
    zone = ZoneInfo("Europe/Amsterdam")
    return f"Hour Start,{','.join(names)},Gas\n" + "".join(
        f"{time.replace(tzinfo=timezone.utc).astimezone(zone).isoformat()},0.196,0,0,0,{value}\n"
        for time, value in timed(values, 2024, 10, 15, hours=1)
    )


def weather(values):
    """An empty first line, an escaped space, times that start again, and lines short of a field."""
    places, lines = ["Hayward", "San\\ Francisco", "Concord"], [""]
    for i, place in enumerate(places):
        fields = ["temp_avg=49", *(f"precip={value},temp_avg=50" for value in values[i::3])]
        for day, each in enumerate(fields, 18262):
            lines.append(f"weather,location={place} {each} {day * 86400 * 10**9}")
    return "\n".join(lines) + "\n"


def often_zero(draw):
    return draw.choice([0, round(draw.expovariate(3), 3)])


# The layout, its main column, and how that column's values are drawn.
TWINS = {
    "ec2-cpu.csv": (cloud_server, "value", lambda draw: draw.uniform(18, 99)),
    "household-power.txt": (household, "Global_active_power", often_zero),
    "office-occupancy.txt": (office, "CO2", lambda draw: draw.randrange(1300, 4200) / 3),
    "glucose-dexcom.csv": (glucose_monitor, "Glucose Value (mg/dL)", lambda d: d.randint(49, 261)),
    "pulse-sensor.csv": (pulse, "hr", lambda draw: draw.randrange(0, 979)),
    "smart-meter-hourly.csv": (smart_meter, "Gas", often_zero),
    "bay-area-weather.lp": (weather, "precip", often_zero),
}


def write_twin(name, folder):
    """The file, its main column's name, and that column's values."""
    layout, column, value = TWINS[name]
    draw = random.Random(name)
    values = [value(draw) for _ in range(900)]
    (folder / name).write_bytes(layout(list(map(str, values))).encode())
    return folder / name, column, values
