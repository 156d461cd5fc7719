"""The fixed numbers of nowcasts. `benchmarks/nowcasts.py search` shows what other values would do."""

from typing import NamedTuple


class Constants(NamedTuple):
    # What is looked at. A block is a week of daily reports, or one weekly or monthly report.
    daily_blocks: int = 10
    other_blocks: int = 20
    waited_share: float = 0.99  # of the reports arrive within the default longest delay
    least_usual_reports: float = 10.0  # a day without any was skipped, if such a day usually has this many

    # The usual pattern of delays.
    daily_half_life: float = 1.5  # in blocks, of the weight of past reports
    other_half_life: float = 10.0
    delay_smoothing: float = 0.12  # the width of the kernel across delays, as a share of the delay
    cell_sd: float = 0.3  # of one cell's log odds, beyond counting noise
    cell_outlier_sds: float = 2.0  # a cell further out than this counts less
    group_sd: float = 3.0  # these five are prior sds of effects on the log odds
    report_weekday_sd: float = 1.5
    weekday_by_delay_sd: float = 0.4
    weekday_by_region_sd: float = 0.4
    region_sd: float = 0.3

    # The epidemic's course, on logs. The data choose among the scales.
    course_blocks: int = (
        6  # of history, before the first date that may still change; twice as many if not daily
    )
    slope_kept: float = 0.85  # a week
    slope_sds: tuple[float, ...] = (0.03, 0.06, 0.12, 0.25, 0.5)  # of a week's change in the weekly growth
    level_share: float = 0.5  # the sd of a week's change in the level, over that in the growth
    noise_sds: tuple[float, ...] = (0.03, 0.07, 0.15, 0.3)  # of one date
    most_over_reported: float = (
        5.0  # a final mean is at most this many times the highest recent count, plus one
    )
    first_level_sd: float = 3.0
    course_weekday_sd: float = 0.25

    # The errors of the usual pattern, where no `nowcast` is fitted.
    least_error_sd: float = 0.25  # of a block's log odds
    lasting_share: float = 0.5  # of its variance lasts, and is the same at all delays
    common_share: float = 0.3  # of that is the same in all regions
    given_delay_sd: float = 0.25  # of the log odds of being late, under a delay that the user gives
    growth_error_kept: float = (
        0.6  # the share of an error in the last week's growth that a forecast keeps each week
    )


CONSTANTS = Constants()
