"""The fixed numbers of late reports."""

from typing import NamedTuple


class Constants(NamedTuple):
    # What is looked at. A block is a week of daily reports, or one weekly or monthly report.
    daily_blocks: int = 10
    other_blocks: int = 20
    waited_share: float = 0.99  # of the reports arrive within the default longest delay
    least_waited_share: float = 0.9  # a --max-delay that would wait for fewer is not followed
    least_usual_reports: float = 10.0  # a day without any was skipped, if such a day usually has this many
    batch: float = (
        4.0  # a report with this many times the days of delay of any near it is a batch of old cases
    )

    # The usual pattern of delays.
    daily_half_life: float = 1.5  # in blocks, of the weight of past reports
    other_half_life: float = 10.0
    delay_smoothing: float = 0.12  # the width of the kernel across delays, as a share of the delay
    cell_sd: float = 0.3  # of one cell's log odds, beyond counting noise
    cell_outlier_sds: float = 3.0  # a cell further out than this counts less
    group_sd: float = 3.0  # these five are prior sds of effects on the log odds
    report_weekday_sd: float = 1.5
    weekday_by_delay_sd: float = 0.4
    weekday_by_region_sd: float = 0.4
    region_sd: float = 0.3

    # How far the coming reports may depart from that pattern, in log odds.
    error_sd: float = 0.25  # of a block and a group of delays, before the past blocks are looked at
    error_cells: float = 4.0  # what that is worth, in such cells
    most_squared_error: float = 9.0  # of one cell, in variances
    unseen_sd: float = 0.2  # a few weeks show less drift than the next weeks bring
    lasting_sd: float = 0.12  # of a change at all delays together
    young_sd: float = (
        0.8  # and what is added to it, over the blocks seen: a new reporting system changes fast
    )
    common_share: float = 0.3  # of that is the same in all regions
    given_delay_sd: float = 0.25  # of the log odds of being late, under a delay that the user gives

    # For the models that are fitted to the expected final counts.
    date_sd: float = 0.3  # of a date's log count, around the level of the dates up to it
    level_half_life: float = 2.0  # in days, of their weight in that level
    growth_error_kept: float = 0.6  # the share of an error in the last week's growth that lasts a week


CONSTANTS = Constants()
