"""The three samplers side by side at the paper's settings: python -m benchmarks.samplers

Each turns 15 units' 16 increments into 1,000 draws. Times are CPU time, and the ratios are to
Gibbs sampling in the same run, or for the paper on its own machine.
"""

from wearcast.tools.study.simulation import sampler_times


def main(repeats: int = 21) -> None:
    rows = sampler_times(seed=0, repeats=repeats)
    shared = [row for row in rows if row["model"] == "homogeneous"]
    gibbs = next(row for row in shared if row["sampler"] == "gibbs")
    print("sampler      ms  speed-up  effective size  paper's ms  paper's speed-up")
    for row in shared:
        print(
            f"{row['sampler']:7}{row['milliseconds']:8.2f}"
            f"{gibbs['milliseconds'] / row['milliseconds']:10.0f}{row['effective_size']:16.0f}"
            f"{row['paper']:12.2f}{gibbs['paper'] / row['paper']:18.0f}"
        )
    print("\nWith a β for each unit\nunits  sampler      ms  paper's ms")
    for row in rows[len(shared) :]:
        theirs = f"{row['paper']:12.2f}" if row["paper"] else ""
        print(f"{row['units']:5}  {row['sampler']:7}{row['milliseconds']:8.2f}{theirs}")


if __name__ == "__main__":
    main()
