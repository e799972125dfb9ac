"""How often the 95% dates of a fleet on a meter hold: python -m benchmarks.dates

For each habit of usage and each gap between readings, 100 parts are followed from new until they
fail, and their forecast is checked every four weeks.
"""

from tests.support.usage import HABITS, coverage

GAPS = (1, 7, 28)

if __name__ == "__main__":
    print(f"{'read every':12}" + "".join(f"{f'{days} d':>8}" for days in GAPS))
    for name, habit in HABITS.items():
        shares = (coverage(habit, days, 100, seed=2)[1] for days in GAPS)
        print(f"{name:12}" + "".join(f"{share:8.1%}" for share in shares), flush=True)
