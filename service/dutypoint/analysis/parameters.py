"""Every threshold and weight of the analysis. No other module of it has a figure of its own.

The flow numbers for gas are with their formulas in `hydraulics/gas.py`, and defaults that a station file can override
are with their keys in `station/`.

Each comes with its unit in brackets, and then one of three words:

    Source     It is taken from a standard. Bare section and equation numbers are those of STOWA 2012-48.
    Derived    It follows from physics, from mathematics or from another figure here.
    Judgement  It is our own choice, for the reason given. No standard gives it, and another engineer might choose
               otherwise. Most figures are of this kind, since the handbook gives a method but hardly any thresholds.

`docs/validation.md` says what they have been tried on. A change to any of them changes results, so `history.VERSION`
must then be raised.
"""

from math import log

from dutypoint.domain.units import DAY, HOUR, MINUTE

# ---------------------------------------------------------------------------------------------------------------------
# States and thresholds (`indicators/`, `verdict`). The station file's `thresholds` overrides the defaults.
# ---------------------------------------------------------------------------------------------------------------------

CAPACITY_LEFT = (0.95, 0.85)
"""[share of capacity] Judgement: what is left at orange and at red. §9.2 describes the states but leaves the figures to
the owner. A loss of 5 % is clear of the scatter between healthy days, and at 15 % a design's usual reserve is gone."""

OWN_FLOW_LEFT = (0.90, 0.60)
"""[share of a pump's flow] Judgement: what is left of one pump at orange and at red, for stations with so many duty
pumps that one can fail without the capacity showing it."""

EXTRA_ENERGY_AT_ORANGE = 0.10
"""[share of the reference's energy] Judgement: this much more is clear of the scatter of a power signal, and worth a
visit."""

HYSTERESIS = 0.2
"""[share of the way from orange to 100 %] Judgement: a PI must recover this far past a threshold to leave its state, so
that it does not flap. For capacity that is one point."""

FAR_PAST_ORANGE = 2.5
"""[times the way from 100 % to orange] Judgement: for an indicator that has no red, a PI whose uncertainty reaches this
far down is unknown, not green. It is about where red would be."""

CAUTION_OF_AN_OPEN_DAY = 0.5
"""[share of the caution of `current`] Judgement: a day that is not over has more data than `current`, but less than it
will have."""

CAUTION_FADES_OVER = 3 * HOUR
"""[s] Judgement: in the last hours of a day its verdict hardly changes any more, and it must not jump at midnight."""

LEAST_COVERAGE = 0.25
"""[share of the window] Judgement: with less data than this, one part of the day would speak for all of it, so it is
not green and teaches a baseline no scatter."""

CURRENT_HOURS = (3, 6, 12, 24)
"""[h] Judgement: `current` is over the shortest of these that has enough points. Three hours hold a few runs even in
dry weather, and still show a fault on the same shift."""

POINTS_FOR_CURRENT = 5
"""[working points] Judgement: fewer give too wide an uncertainty to be green."""

LEAST_POINTS = 2
"""[working points] Derived: no uncertainty can be had from fewer."""

MOST_CAPACITY_UNCERTAINTY = 0.5
"""[share of capacity] Judgement: beyond this the figure says no more than that capacity is not known."""

PUMP_LOSS_ERROR = 0.1
"""[share of the capacity that the pumps lost] Judgement: one strength for each pump cannot tell how its loss changes
along its curve."""

PARALLEL_PUMP_LOSS_ERROR = 0.35
"""[share of the capacity that the pumps lost] Judgement: the same for pumps in parallel, which work far up their curves
from where they are seen alone."""

FLOW_PER_FACTORY_TOLERANCE = 1.5
"""[factor] Judgement: against a main with static lift, an error in a factory curve moves the flow by more than it moves
the efficiency."""

POINTS_FOR_THRESHOLDS = 6
"""[working points] Judgement: these few carry the spread of a window's speeds and levels, and each has to be solved
five times."""

POINTS_FOR_A_ROUGHNESS = 40
"""[working points] Judgement: these carry the spread of a window's flows; more would only cost time."""

AT_THE_SMOOTHEST = 0.01
"""[share] Derived: a roughness this near the lower bound of the search has run into that bound."""

MOST_ROUGHNESS_UNCERTAINTY = 10
"""[times the PI] Judgement: near a smooth pipe the uncertainty of k grows without end, and a larger figure says no
more."""

MOST_PI = 1.5
"""[ratio] Judgement: no cleaning or repair makes a pump half as good again as when it was healthy. Past this, a reading
or the reference is wrong."""

MOST_PI_OF_A_MAIN = 5
"""[ratio] Judgement: a main that has lost four fifths of its friction has burst near the station or is misread, and a
ratio says nothing of either."""

NOISY_POINTS_FOR_CURRENT = 15
"""[points] Judgement: means, and runs in a pulsed inflow, scatter more, so it takes more."""

DROP_IN_ONE_RUN = 0.2
"""[share of a pump's flow] Judgement: among three pumps, the next turn of one can be half a night away. One run will do
for an alarm if it has lost more than makes capacity red, with a margin."""

MOST_OUTSIDE = 0.5
"""[share of steady pumping] Judgement: if more than this was outside the reference, the rest does not speak for it."""

FAIR_PART_OF_THE_PUMPING = 0.2
"""[share of the running time] Judgement: a pump that ran less than this may have given too few points through no fault
of its own, as in a test run."""

LEAST_RUN_TO_LOOK_AT = 30 * MINUTE
"""[s] Judgement: less running than this in a window gives too few points at many stations."""

RESTS_UNTIL_MISSED = 2
"""[times its longest rest, plus a day] Judgement: a change-over may be skipped once. A pump that runs every day is
missed on its third day of rest."""

REGULAR_SHARE = 0.5
"""[share of an equal part] Judgement: a pump that did this much of the pumping that one pump did alone takes regular
turns. A standby pump that is only tried now and then does far less."""

SILENT_AFTER = 2 * HOUR
"""[s] Judgement: a pump's signals that are missing for less are a gap, which costs a verdict nothing."""

FALL_SHOWS_WITHIN = 2 * MINUTE
"""[s] Judgement: in this time a pump draws a well down by more than the noise of its level, and the flow of one that
stopped dies away."""

SECOND_PUMP_ADDS = 1.15
"""[times the flow of the others] Judgement: on a long main a second pump adds only about a fifth."""

NEIGHBOUR_STEP = 1 * MINUTE
"""[s] Judgement: the step at which a neighbour's flow is taken if this station's log has none. A main takes about as
long to settle."""

A_LOOK_HOLDS = 30 * HOUR
"""[s] Judgement: a pump that was judged yesterday need not be judged again for today to be green."""

FLAT_OUT_LEFT = (0.9, 0.8)
"""[share of capacity] Judgement: what is left at orange and at red if only a high well shows the capacity. The flow
then varies with the level and the pumps in use, so these are wider than `CAPACITY_LEFT`."""

FLAT_OUT_HELD = 14 * DAY
"""[s] Judgement: such a capacity shows in storms only. If it was red, it stays so until the next, but for no longer."""

DRAWINGS_ERROR = 0.04
"""[share of capacity] Judgement: the standard deviation of a sound station about the capacity by its drawings."""

DRAWN_FRICTION_ERROR = 0.12
"""[share of friction] Judgement: that of a sound main about its design, from bores, fittings and the wall."""

DIP_SIGMAS = 3
"""[standard deviations] Derived: normal scatter goes this far down on one day in 700."""

LOW_DAYS_QUANTILE = 0.1
"""[share of the days] Judgement: in two weeks, that passes over the one worst day."""

DIP_PAST_LOW_DAYS = 2
"""[ratio] Derived: for normal scatter, twice the dip of the lowest tenth of the days is 2.6 standard deviations."""

NEVER_GREEN_UNDER = 0.92
"""[share of capacity] Judgement: a station's scatter may excuse it from an alarm, but such a loss is not healthy."""

MOST_UNEXPLAINED_GAIN = 1.15
"""[share of capacity] Judgement: a cleaning gains less on a healthy baseline. Without a pressure, more than this means
that the plant or its readings have changed."""

MOST_DIP = 0.5
"""[ratio] Judgement: half is a loss at any station, however much it scatters."""

LAPSES_PASSED_OVER = 1
"""[days of one pump] Judgement: the very worst hours of a baseline may be the start of a real fault."""

DIP_PAST_LAPSES = 1.3
"""[factor] Judgement: a year has worse hours than a fortnight."""

MOST_LAPSE = 2.5
"""[times the way to orange] Derived: it keeps an alarm within hours for any loss that makes capacity red."""

# ---------------------------------------------------------------------------------------------------------------------
# Statistics (`statistics`)
# ---------------------------------------------------------------------------------------------------------------------

STUDENT_T = (12.7, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23)
"""[factor] Derived: the 97.5 % point of Student's t for 1 to 10 degrees of freedom, which gives the customary 95 %
interval."""

STUDENT_T_BEYOND = (1.96, 2.6)
"""[factor] Derived: for n degrees of freedom beyond that table, 1.96 + 2.6 / n is within 0.3 % of it."""

MAD_TO_SIGMA = 1.4826
"""[factor] Derived: for a normal distribution, the standard deviation is the median absolute deviation over
Φ⁻¹(0.75)."""

MEDIAN_ERROR_FACTOR = 1.25
"""[factor] Derived: for a normal distribution, a median's standard error is √(π/2) times that of a mean."""

LEAST_FOR_A_MEDIAN = 3
"""[values] Derived: with fewer, a median cannot leave out a wrong one."""

LEAST_INDEPENDENT_HOURS = 6
"""[hours] Judgement: with fewer hourly means, their scatter says too little, and the points themselves are taken."""

USUAL_NOISE_COUNTS_FOR = 8
"""[degrees of freedom] Judgement: the noise that a baseline had counts for this many hours of a window's own. So it
settles the uncertainty of a few runs, while a whole day mostly speaks for itself."""

OUTLIER_NEIGHBOURS = 7
"""[values] Judgement: the median of these bears three outliers in a row, and still follows a step."""

OUTLIER_SIGMAS = 5
"""[standard deviations] Judgement: noise almost never reaches this far, even with heavier tails than a normal
distribution."""

OUTLIER_NOISE_CAP = 1.5
"""[times the spread of the values] Judgement: values that alternate have large differences, which must not pass for
that much noise."""

HEAD_OUTLIER = 0.1
"""[m] Judgement: a head within this of its neighbours is never an outlier, since pressure sensors resolve no better."""

STANDSTILL_OUTLIER = 0.3
"""[m] Judgement: likewise at standstill, where waves may still ring."""

STRENGTH_OUTLIER = 0.01
"""[strength] Judgement: likewise for a pump's strength; this is 2 % of its head."""

RATIO_OUTLIER = 0.03
"""[ratio] Judgement: likewise for a power or a flow over its reference, which is about what their meters scatter."""

# ---------------------------------------------------------------------------------------------------------------------
# The clock (`signals/window`, `step_signal`, `grid`)
# ---------------------------------------------------------------------------------------------------------------------

LOOKBACK = 4 * HOUR
"""[s] Judgement: so much before a window is read too, to show what the pumps were doing when it opened, even in an
hourly log."""

READ_AHEAD = 7 * DAY
"""[s] Judgement: samples are taken in stretches this long. Longer ones take more memory, and hardly less time."""

CELLS_AT_ONCE = 50_000
"""[cells] Judgement: windows are worked on together up to this many, which is a month of a log by the minute. Where a
log has more samples than cells, those count. More take more memory, and hardly less time. No result depends on it."""

MOST_WINDOWS_AT_ONCE = 64
"""[windows] Judgement: the same limit for a slow log. Its cells are few, but each window also has its results."""

FEWEST_DAYS_AT_ONCE = 3
"""[days] Judgement: so many are taken together at first, and twice as many each next time. With `baseline: auto`, a new
reference comes about this often at first, and the work on the days after it is lost."""

REPLAY_STEPS_AT_ONCE = 32
"""[steps] Judgement: so many of a replay are judged together. Each may need a whole day of cells."""

FINEST_STEP = 30.0
"""[s] Judgement: the shortest cell. A main takes a minute or more to settle, so finer cells would only cost time."""

LATE_SAMPLE = 1.5
"""[intervals] Derived: halfway between a sample that is on time and one that was missed."""

USUAL_COUNTER_QUANTILE = 0.75
"""[quantile of its rates] Judgement: fewer than a quarter of the steps of a counter are false."""

COUNTER_LEAP = 30
"""[times its usual rate] Judgement: a storm pumps over ten times the flow of a dry day, and a false reading leaps by
thousands of times."""

COUNTER_NEIGHBOURS = 3
"""[readings] Judgement: so many on either side of a step back show how fast a counter was advancing."""

ROLL_OVER_LEEWAY = 2
"""[times the highest rate nearby] Judgement: a second pump may start within the step. A step back that would need more
to be a roll-over is a reset."""

MOST_COUNTER_FALLS = 0.3
"""[share of its moves] Judgement: amounts for each interval fall in half of their moves, and a counter that is reset
each day and read each hour in one of 24."""

REGISTER_BITS = (15, 16, 31, 32)
"""[bits] Derived: the signed and unsigned registers of a PLC, in which a counter rolls over."""

COUNTER_DECIMALS = (0, 1, 2, 3)
"""[decimals] Judgement: a register counts whole units, or down to thousandths of them."""

DIGIT = 10
"""[-] Derived: the steps of one digit on a counter's dial."""

COARSEST_RUN_HOURS = 0.5
"""[share of a mean] Judgement: a counter whose last digit is this much of an hour says nothing of any one hour."""

LEAST_CELL_COVERAGE = 0.5
"""[share of the cell] Judgement: a mean over less than this does not speak for the cell."""

QUICK_LOG = 2 * MINUTE
"""[s] Judgement: up to this interval, even a short run has more than one sample, and a lone missing one hides no
run."""

USUAL_FLOW_ON_A_CURVE = 0.7
"""[share of the last flow on a data sheet] Judgement: about where a pump works. It only serves to warn that a log is
too slow for a station's runs."""

SLOW_LOG = 4 * MINUTE
"""[s] Judgement: from this interval on, a log may never catch a dry-weather run whole."""

# ---------------------------------------------------------------------------------------------------------------------
# Whether a pump runs (`signals/running`)
# ---------------------------------------------------------------------------------------------------------------------

NOISE_FLOORS = {
    "running": 0.005,
    "speed": 0.02,
    "power": 200.0,
    "energy": 200.0,
    "current": 0.5,
    "flow": 2e-4,
    "side_inflow": 2e-4,
}
"""[shares, W, A and m3/s] Judgement: by quantity, what a stopped pump may show: rounding, the standby of a drive, or a
meter's zero error. The smallest sewage pumps are well over these."""

STANDSTILL_SHARE = 0.04
"""[share of the running value] Judgement: standby and zero errors grow with the size of a pump, and no pump delivers at
so small a part of its load."""

HELD_AFTER_A_STOP = 0.1
"""[share of the highest flow] Judgement: a log on change may hold a flow that is dying away, if that is within its dead
band of what the meter shows at rest."""

FEWEST_USUAL_SAMPLES = 6
"""[samples] Judgement: a value is usual, and no spike, if this many samples of a window reach it, and also the share
`RARE_SAMPLES` of them."""

RARE_SAMPLES = 0.01
"""[share of the samples] Judgement: a quarter of an hour of a day. A signal with more spikes than that is broken."""

SURELY_RUNNING = 4
"""[noise floors] Judgement: only a value over this is surely more than a large drive's standby."""

STOPPED_UNDER = 0.2
"""[share of the usual high] Judgement: a signal that never falls under this has not been seen to tell a run from a
stop."""

MOST_OVER_USUAL = 3
"""[times the usual high] Judgement: where a limit is a share of a signal's highest value, that value counts up to this
only. A spike that escapes the checks then hardly moves the limit."""

MOST_SHARE_OF_A_RUN_END = 0.99
"""[share of the cell] Derived: anything under 1 marks the first and last mean of a run as not steady."""

SHARE_OF_A_LONE_CELL = 0.5
"""[share of the cell] Judgement: a run within one mean has no neighbour to tell its length by, so the middle is
taken."""

# ---------------------------------------------------------------------------------------------------------------------
# Data checks (`signals/ranges`, `spikes`, `frozen`, `checks`)
# ---------------------------------------------------------------------------------------------------------------------

POSSIBLE_RANGES = {
    "flow": (-0.25, 200.0),
    "side_inflow": (-0.25, 200.0),
    "level": (-500.0, 5000.0),
    "outlet_level": (-500.0, 5000.0),
    "speed": (-0.05, 1.5),
    "running": (0.0, 1.001),
    "power": (-2e3, 5e7),
    "energy": (0.0, 5e7),
    "current": (-1.0, 1e4),
    "temperature": (-50.0, 150.0),
}
"""[m3/s, m, shares, W, A and °C] Judgement: by quantity, what no station anywhere exceeds. They hold where the station
file gives nothing narrower, and catch error codes such as −9999."""

MOST_FLOW_BY_CURVES = 1.5
"""[times the flow of all pumps at no head] Judgement: it leaves room for speeds over the rated one."""

MOST_BACKFLOW = 1 / 3
"""[share of the highest possible flow] Judgement: a main that empties through a failed valve has only the static lift
to drive it."""

MOST_POWER_BY_CURVES = 3
"""[times the highest factory power of all pumps] Judgement: it leaves room for a start and for speeds over the rated
one."""

VACUUM_HEAD = -10.5
"""[m] Derived: a gauge cannot read lower than a vacuum, which is −10.3 m of water."""

SURGE_HEAD = 50.0
"""[m] Judgement: together with `SURGE_FACTOR`, room for water hammer, which is c Δv / g or about this much in a plastic
main."""

SURGE_FACTOR = 4
"""[times the shut-off head] Judgement: see `SURGE_HEAD`."""

MOST_HEAD = 1000.0
"""[m] Judgement: the highest possible head where no pump curves are known."""

LEVEL_ALLOWANCE = 10.0
"""[m] Judgement: a level this far under the stop level or over the overflow is no level of this well."""

DEEPEST_WELL = 20.0
"""[m] Judgement: from the stop level to the overflow, where the file has none."""

MOST_CURRENT_BY_CURVE = 20
"""[times the current at the highest factory power] Judgement: a motor starts on up to about 8 times its running
current, and the station file's voltage may be out by 2."""

ERROR_CODES = (9999, 9999.9, 99999, 999999, 32767, 32768, 65535)
"""[the signal's own unit, with either sign] Judgement: the rows of nines that loggers write for an error, and the ends
of the range of a 16-bit register."""

CODE_OVER_THE_REST = 3
"""[times the highest other reading] Judgement: a signal that truly reaches such a figure also has readings near it."""

WILD_RATIO = 20
"""[times the running value] Judgement: well over a motor's starting current, and under the 25 times from which a spike
would lift `STANDSTILL_SHARE` over the running value."""

WILD_RATIO_UNSURE = 100
"""[times the usual high] Judgement: the same where that may be far too low: for a mean, for a signal of several pumps,
or for a pump that was not seen to both run and stop."""

BEARS_OUT = 3
"""[times its usual high] Judgement: another signal that is this high at the same moment shows that something real
happened."""

SPIKE_SHARE = 0.075
"""[share of the highest value while pumping] Judgement: a smaller spike does no harm to a point of several cells."""

SPIKE_SIGMAS = 8
"""[standard deviations of the change between cells] Judgement: so that a noisy signal is not taken for a spiky one."""

LEAST_LEVEL_SPIKE = 0.1
"""[m] Judgement: waves in a well reach this high."""

LEVEL_STEP_QUANTILE = 0.95
"""[quantile] Judgement: this one of the level's changes between cells is taken for the pace at which the pumps move
it."""

LEVEL_SPIKE_STEPS = 2.5
"""[times that change] Judgement: it leaves room for a second pump that joins in."""

ROUNDING_ERROR = 1e-6
"""[the signal's SI unit] Derived: differences under this come from the arithmetic of means, not from the signal."""

FROZEN_SWITCHES = 2
"""[starts and stops] Judgement: a signal that sits through a whole run, or a whole stop, is frozen."""

FROZEN_SWITCHES_COARSE = 4
"""[starts and stops] Judgement: a level may be held by its control, and a run status or a meter may miss one short run,
so these get two."""

NO_FLOW_SHARE = 0.02
"""[share of the highest flow] Judgement: a meter's zero error is within this."""

SMALL_FLOW = 1e-3
"""[m3/s] Judgement: the least that is taken for the size of a flow signal or its noise, so that one at zero all day has
a scale."""

WELL_FELL = 0.15
"""[m] Judgement: a fall that is more than waves, and so proves that a pump moved water."""

SHORT_GAP = 20 * MINUTE
"""[s] Judgement: a gap up to this long is one lost sample of a slow log. It is bridged in totals, and not reported."""

UNUSABLE_SHARE = 0.5
"""[share of the time that has data] Judgement: a signal that is lost for most of a window is an ailing instrument, and
no longer a gap."""

FROZEN_WHILE_PUMPING = HOUR
"""[s] Judgement: no two readings of a running pump stay the same to the last digit for this long."""

FROZEN_WHILE_IDLE = 6 * HOUR
"""[s] Judgement: even the smallest inflow at night moves a level by one step of its sensor in this time."""

FROZEN_REPEATS = 6
"""[samples] Judgement: fewer repeats than this may be chance, as with hourly means in coarse steps."""

# ---------------------------------------------------------------------------------------------------------------------
# Steady pumping (`signals/steady`, `points`, `observation`, `startup`)
# ---------------------------------------------------------------------------------------------------------------------

RAMP = 30.0
"""[s] Judgement: the usual time for a soft starter or a drive to reach speed."""

SETTLING_TIME_CONSTANTS = 4
"""[time constants] Derived: tanh(4) is within 0.1 % of the final flow, which leaves room for a slower start at part
speed."""

SETTLING_ROUND_TRIPS = 3
"""[round trips of a pressure wave] Judgement: friction has damped most of a wave by then."""

SLOW_WAVE_SPEED = 400.0
"""[m/s] Derived: about that in a PVC main, by the wave speed of A.7. Stiffer pipes settle sooner."""

SETTLING_OF_UNKNOWN_MAIN = 3 * MINUTE
"""[s] Judgement: enough for a main of several kilometres."""

TYPICAL_ROUGHNESS = 0.5e-3
"""[m] Judgement: of a main in use, for estimates that hardly depend on it."""

TYPICAL_VELOCITY = 1.0
"""[m/s] Judgement: likewise; mains are designed for about this."""

SPEED_JUMP = 0.05
"""[share of rated speed, from one cell to the next] Judgement: level control moves the speed by less, and a new set
point by more."""

SIDE_INFLOW_JUMP = 0.15
"""[share of its highest value, from one cell to the next] Judgement: more than its noise, and less than a pump that
switches."""

NO_SIDE_INFLOW = 0.03
"""[share of its highest value] Judgement: its friction is then a thousandth of the highest, so the main counts as at
rest."""

DILUTED_TRANSIENT = 0.03
"""[share of a mean's interval] Judgement: a transient that fills no more than this does not show in the mean."""

LONGEST_POINT = 3 * MINUTE
"""[s] Judgement: long enough to calm the noise, and short enough to follow the level."""

LEAST_ROUGH_RUN_SHARE = 0.3
"""[share of the cell] Judgement: in a shorter run, the start and the stop outweigh the steady part."""

LEAST_STANDSTILL_CELLS = 3
"""[cells] Judgement: fewer cannot show that one of them is wrong."""

STARTUP_LOG = 10.0
"""[s] Judgement: the flow rises within tens of seconds, so a slower log does not show how (B.1)."""

STARTS_USED = 10
"""[starts] Judgement: enough for a median, and recent enough to show the main as it is now."""

NEXT_PUMP_STARTS_OVER = 0.15
"""[m over the start level] Judgement: the start level of a second pump is at least this much higher."""

NEXT_PUMP_STORES = 0.12
"""[share of the volume between the switch levels] Judgement: half of how much later a second pump usually starts, since
only some cycles may show it. A changing inflow feigns less."""

DYING_FLOW = 0.9
"""[share of the flow in the cell before] Judgement: a pump at a fixed speed loses far less than a tenth from one
reading to the next, and a meter that is damped over minutes still falls faster."""

LATER_STARTS_QUANTILE = 0.7
"""[share of the cycles] Derived: of up to three pumps, one that fails has at least every second turn."""

DRAWS_AIR_UNDER = 0.2
"""[m under the usual stop level] Judgement: a stop level lies just high enough to keep air out of the pump."""

WEAK_TURN = 0.035
"""[share of flow] Judgement: runs of one pump agree to a per cent or two, and a loss under this raises no alarm."""

WEAK_TURNS_RETURN = 0.8
"""[share of the weak runs] Judgement: a gap or a long run now and then breaks the order in which pumps take turns."""

LEAST_PART_OF_A_MEAN = 0.08
"""[share of a cell, or of a pump's highest mean] Judgement: a shorter bit of a run is mostly its start or its stop."""

TRACE_OF_A_RUN = 0.03
"""[share of the effort in a cell] Judgement: a pump that did less than this leaves the cell to the other."""

STANDBY_VARIES = 0.3
"""[share of the standby] Judgement: an idle drive, or the zero error of a sensor, varies less than this."""

LEAST_ERROR_OF_A_MEAN = 0.01
"""[share of flow] Judgement: a run that crosses the edge of a cell puts about this much in the wrong one."""

MOST_ERROR_OF_A_PART = 0.03
"""[share of flow] Judgement: the standard error up to which the flow of a cell is shared out among its pumps. It is
under the loss at which a pump turns orange."""

UNLIKE_SIGMAS = 2.5
"""[standard deviations] Judgement: like pumps then seem to differ on about one day in fifty."""

STEP_SIGMAS = 6
"""[standard errors] Judgement: a step in the means is the best of hundreds that are tried, so it must be this far over
chance."""

MOST_ERROR_OF_LIKE_PARTS = 0.06
"""[share of the best yield] Judgement: with a larger standard error, a pump that has lost a third could still pass for
the like of its sister."""

SLOWEST_DRIVE = 0.5
"""[share of rated speed] Judgement: drives of sewage pumps are set to 25 or 30 Hz at the least, since they clog under
that."""

POWER_OF_A_MEAN_WITH_A_STOP = 0.15
"""[share over the reference] Derived: by the affinity laws, a stop of four minutes in an hour's means gives this much
more power for the mean speed. Rags that drag so hard cost head too."""

BUSY_CELL = 0.8
"""[share of a cell] Judgement: if pumps ran this much in all, the inflow was near what one gives, and two may have run
together."""

IDLE_FOR_PART_OF_A_MEAN = SLOWEST_DRIVE
"""[mean share of rated speed] Derived: no drive turns more slowly (`SLOWEST_DRIVE`), so the pumps stood for part of
such a mean."""

MANY_MEANS_HOLD_STOPS = 0.2
"""[share of the means] Judgement: about as many again then hold shorter stops, and pass for a lower speed."""

MOST_START_LOSS = 0.4
"""[share of the flow] Judgement: a well is built large enough for a run to last over twice as long as its start."""

TYPICAL_START_LOSS = 0.1
"""[share of a short run's volume] Judgement: half a minute of a run of five goes on getting the water up to speed."""

# ---------------------------------------------------------------------------------------------------------------------
# Flow from the well (`signals/well`)
# ---------------------------------------------------------------------------------------------------------------------

FILLING_USED = 20 * MINUTE
"""[s] Judgement: on each side of a run. Further off, the inflow is another."""

CLOSE_TO_A_START = 5 * MINUTE
"""[s] Judgement: long enough for a slope after the flow has settled, and shorter than a storm takes to fill a sewer."""

WAVES = 0.05
"""[m] Judgement: what waves and noise may add to the rise or fall of a level over so short a time."""

READINGS_AGAINST_ECHOES = 15
"""[readings] Judgement: a false echo lasts for under half as many, even in a log on change."""

LONGEST_DRAW_DOWN = HOUR
"""[s] Judgement: the inflow during a longer run cannot be told from that before and after it."""

MOST_INFLOW_CHANGE = 0.2
"""[share of the pump's flow] Judgement: if the inflow differs by more before and after a run, their mean may be out by
over 10 % of the flow."""

SHORTEST_LEVEL_SLOPE = 40.0
"""[s] Judgement: over less, waves outweigh the rise or fall."""

SEWER_FILLS_ABOVE = 0.3
"""[m over the start level] Judgement: the start level is usually set just under the incoming sewer."""

LEVEL_OFF_ITS_CELL = 0.15
"""[m] Judgement: more than waves. A sample that is further from its cell, plus `FAST_LEVEL_RATE` times its interval,
was a spike."""

FAST_LEVEL_RATE = 0.003
"""[m/s] Judgement: about the pace at which a pump empties a small well."""

BALANCE_BLOCK = 2 * HOUR
"""[s] Judgement: it holds a few runs, while the inflow hardly changes."""

LEAST_BALANCE_CELLS = 5
"""[cells in a block] Judgement: fewer give no slope worth having."""

LEAST_BALANCE_SWING = 0.2
"""[share of the highest flow] Judgement: the flow in a block must vary by this standard deviation, or its pumps did not
cycle."""

LEAST_BALANCE_FIT = 0.7
"""[share of the variance] Judgement: the noise of a level sensor leaves more of its rate explained, and pulses less."""

SLOPE_BETWEEN_PULSES = MINUTE
"""[s] Judgement: the least span of a slope in a pulsed inflow. Most runs have this long without a pulse."""

READINGS_IN_A_SLOPE = 5
"""[samples] Judgement: with fewer, the steepest of a run's slopes is mostly its noise."""

OTHER_READING_FITS_BETTER = 0.7
"""[share of the error] Judgement: reading the level between pulses, or before the flow has settled, has a bias of its
own. So it has to be clearly more exact."""

WELL_READ_WELL_ENOUGH = 0.005
"""[share of flow] Derived: a standard error of a tenth of the loss that turns capacity orange."""

STEADY_INFLOW_IN_RUNS = 0.5
"""[share] Judgement: a steady inflow shows in full in the runs. Gusts and the noise of a stop's length take a little
off that, but not this much."""

FEWEST_RUNS_A_DAY = 3
"""[runs] Judgement: a way of reading the well that leaves fewer gives no verdict on most days."""

WELL_SLICE = 0.1
"""[m] Judgement: the well's shape is learnt in slices of this height, about ten times the noise of a level."""

WIDENING_WELL = 1.2
"""[ratio of areas] Judgement: under this from the bottom to the top, the well is taken as a prism. A pump's own flow
falls by up to a tenth as the well empties, which feigns some widening."""

LEAST_POLLS_FOR_A_BAND = 8
"""[samples] Judgement: this many polls of a filling well give the switch levels within a few per cent."""

POLLED_QUANTILES = (0.1, 0.9)
"""[quantiles] Judgement: false echoes are fewer than a tenth of the polls."""

BAND_MOVED = 0.1
"""[share of the band between the switch levels] Derived: twice the standard error with which the 70 polls of a day
place a switch level."""

VOLUME_STEP = 0.05
"""[share] Derived: a smaller change in the volume between the switch levels raises no alarm."""

INFLOW_STRAYS = 0.08
"""[share] Judgement: for a few hours, a dry day's inflow is often this far under that of other days."""

DAYS_TO_SETTLE_A_MOVE = 14
"""[days] Judgement: a loss in a quiet week looks just like switch levels that were moved apart, and most holidays are
shorter than this."""

DRY_DAYS_QUANTILE = 0.25
"""[quantile] Judgement: at least a quarter of the days in a fortnight are dry."""

CYCLE_DAYS_REMEMBERED = 14
"""[days] Judgement: a fortnight has some dry days, and two weekends."""

# ---------------------------------------------------------------------------------------------------------------------
# Fitting a baseline (`baseline/`, `scatter`)
# ---------------------------------------------------------------------------------------------------------------------

LEAST_POINTS_FOR_A_CURVE = 12
"""[working points] Judgement: about half an hour of steady pumping, from which a level and a slope can be fitted."""

LEAST_DAYS_FOR_A_PUMP = 3
"""[days] Judgement: one run may have been a good or a bad one. A short period asks for half its days."""

FEW_POINTS_A_DAY = 12
"""[working points] Judgement: if most days have fewer steady points, the rough ones of a slow log are used too."""

COVERED_QUANTILES = (0.01, 0.99)
"""[quantiles] Judgement: the range of flows and speeds that a baseline covers, without its stray points."""

FULL_SPEED = 0.97
"""[share of rated speed] Judgement: a drive that stays over this has no more to give, and counts as a fixed speed."""

PART_SPEED_QUANTILE = 0.2
"""[quantile] Judgement: so much of the pumping must be under `FULL_SPEED` for the speed to count as variable."""

NEW_PUMP_SPREAD = 0.015
"""[strength] Judgement: the standard deviation of new pumps about their factory curve. It is 3 % of head."""

OTHER_IMPELLER = 3 * NEW_PUMP_SPREAD
"""[strength] Derived: a pump that is three standard deviations off has another impeller or speed than its data
sheet."""

FACTORY_TOLERANCE = 0.03
"""[share of efficiency] Judgement: the least standard deviation of a sound pump about its factory curve."""

TEST_REPEATABILITY = 0.01
"""[share of head, flow or power] Judgement: the standard deviation of a commissioning test's curves against everyday
running."""

FLOW_SPREAD_FOR_A_TILT = 0.05
"""[share of the mean flow] Judgement: with a smaller standard deviation of flows, the meter's noise would tilt a pump
curve."""

FLOW_SPREAD_FOR_LINEAR_TERM = 0.1
"""[share of the mean flow] Judgement: with a smaller one, C1 Q cannot be told from C2 Q² (6.7)."""

LEAST_SPEED_SPREAD = 0.02
"""[share of rated speed] Judgement: with a smaller standard deviation of speeds, their effect on a drive's losses
cannot be told."""

SLOPE_RIDGE = 1e-5
"""[added to the normal equations] Judgement: flow and speed often move together, and this keeps their slopes from
growing huge and cancelling out."""

LEAST_CORRECTION = 0.1
"""[share of the mean correction] Judgement: it keeps a tilted curve above zero."""

SHUT_OFF_POWER = 0.55
"""[share of the power at the working point] Judgement: a sewage pump without a data sheet is taken to draw a little
over half against a closed valve."""

LEAST_PUMP_HEAD = 0.01
"""[m] Derived: it keeps a ratio finite at the end of a pump curve, where the head is zero."""

LIKELY_HEIGHT_ERROR = 1.5
"""[m] Judgement: up to here, a head at standstill that is off the outlet level is taken for an error in a drawing,
which often gives the invert of the outlet, and may have another datum than the gauge."""

CLEARLY_BETTER_FIT = 0.1
"""[share of the root-mean-square error] Judgement: two fits that differ by less are as good as each other."""

FAR_BETTER_FIT = 0.7
"""[share of the misfit] Judgement: a further free figure always fits a little better, and noise in the meter feigns a
static head."""

LEAST_FRICTION_TO_A_CREST = 0.1
"""[share of the main's friction] Judgement: a crest that sets the head lies at least this far along the main."""

LEAST_FRICTION = 0.02
"""[m] Judgement: a smaller loss cannot be measured, and would make any share of it meaningless."""

LEAST_LIMIT_HEAD = 1e-3
"""[m] Derived: it keeps the limits of a station on the flat top of its curve above zero."""

LEAST_STRENGTH = 0.1
"""[strength] Judgement: the weakest pump that limits are looked for at. It has 1 % of its head."""

POWER_SPREAD_OF_WHOLE_RUNS = 0.1
"""[share of power] Judgement: at a fixed speed, means of whole runs differ less than this. Means of parts differ
more."""

RAN_THROUGHOUT_WITHIN = 1.3
"""[ratio of powers] Judgement: an impeller of another size, or the losses of a drive, put a power this far off."""

CURRENT_PER_POWER = 0.75
"""[per cent of current for each of power] Derived: I² = I₀² + (k P)², with a magnetising current I₀ of half the current
at the working point."""

MOST_ELASTICITY = 0.6
"""[per cent of power for each of flow] Judgement: the steepest power curve of a centrifugal pump. Nearer 1, flow per
watt would not show a loss at all."""

NOMINAL_FLOW = 0.03
"""[m3/s] Judgement: a small station's flow, which stands in where nothing gives the real one. No PI depends on it."""

FLAT_OUT_OVER_START = 0.25
"""[m for each duty pump] Judgement: the start levels of the pumps lie about this far apart, or less."""

FLAT_OUT_OVER_USUAL = 1.0
"""[m over the median level] Judgement: where the file has no start level. Switch levels lie up to about 1.2 m apart, so
this is some 0.4 m over the first start level."""

LEAST_FLAT_OUT_HOURS = 2
"""[h] Judgement: in the first and the last hour of a high well the pumps may not have run throughout."""

QUIET_QUANTILE = 0.15
"""[share of the points] Judgement: the floor of the extra head. A neighbour stands for far more of the time than
this."""

UNDER_THE_FLOOR = 5
"""[ratio of quantiles] Derived: for normal noise, the 15 % and 3 % points lie about one standard deviation apart."""

QUIET_BAND_NOISES = 3
"""[standard deviations] Judgement: the floor is one under the mean of the quiet points, so this keeps nearly all."""

LEAST_NEIGHBOUR_SHARE = 0.12
"""[share of the points] Judgement: fewer points far over the floor are left to the check for outliers."""

LEAST_UNSEEN_NEIGHBOUR_SHARE = 0.2
"""[share of the points] Judgement: without a pressure, rags that come and go look like a neighbour, but cost fewer runs
than this."""

BETTER_DAYS_QUANTILE = 0.3
"""[share of the days] Judgement: the loss that these best days stay under is the condition that was held steadily."""

SICK_LOSS = 0.025
"""[share of capacity] Judgement: half of orange. A day that is worse by this much is not learnt as healthy."""

SICK_NOISES = 4
"""[standard deviations] Judgement: nor is a day left out for less than this, which chance hardly gives."""

LEAST_COVERAGE_TO_LEARN = 0.75
"""[share of a day] Judgement: `baseline: auto` takes only days that show both the day and the night."""

NO_WORSE = 0.01
"""[share of capacity] Judgement: a day may add to a baseline if it has lost no more than this. Since the first days
stay in, a slow loss can move the reference by about half of it in all."""

DAYS_ADDED_AT_ONCE = 3
"""[days] Judgement: a new pump needs `LEAST_DAYS_FOR_A_PUMP`, and each new fit costs as much as judging all its
days."""

USUAL_DAYS_TAKEN = 14
"""[days] Judgement: two weeks show how days vary. After that, only days with other flows or pumps are added."""

MOST_DAYS_TAKEN = 35
"""[days] Judgement: it keeps a fit quick, and the samples that are kept for it few."""

MOST_DAYS_SEARCHED = 120
"""[days] Judgement: a station that shows its capacity in storms only has had a few of those in four months."""

LONGER_THAN_A_RUN = 15 * MINUTE
"""[s] Judgement: most runs in dry weather are shorter, so such a mean is seldom of a pump that ran throughout."""

MOST_SICK_DAYS = 0.3
"""[share of the days] Judgement: if more were worse than the best, that is how the station varies, and no illness."""

NEIGHBOUR_SHOWS = 0.7
"""[share of its usual head] Judgement: while it runs throughout, the head that it adds varies by less than this."""

NEIGHBOUR_HIDES = 6 * HOUR
"""[s] Judgement: if a neighbour has hidden the main for this long, `current` is unknown, since a fault may have
come."""

NEIGHBOUR_SHOWS_IN_A_DAY = 1 / 3
"""[share of its usual head] Judgement: it seldom runs for a whole day, and in a main that has lost capacity the pumps
give way more, so that it adds less."""

# ---------------------------------------------------------------------------------------------------------------------
# Fitting the main without a pressure sensor (`baseline/system_fit`)
# ---------------------------------------------------------------------------------------------------------------------

POINTS_FOR_A_BLIND_FIT = 600
"""[working points] Judgement: more would only slow the search."""

MAIN_STEADY_FOR = 6 * HOUR
"""[s] Judgement: within this the main's own state hardly changes, so each such block is one independent look at it."""

MOST_INDEPENDENT_BLOCKS = 30
"""[blocks] Judgement: errors in the curves' shape do not average out, so a long period must not outweigh the drawings
without end."""

KNOWN_PIPE_DOUBT = 0.25
"""[standard deviation of ln(loss)] Judgement: a main that is drawn has its design loss to within about a quarter."""

UNKNOWN_PIPE_DOUBT = 1.5
"""[standard deviation of ln(loss)] Judgement: without drawings, the guess may be out by a factor of four or more."""

NOMINAL_LIFT = 5.0
"""[m] Judgement: a usual static lift. It only sets the scale where no head at all is known."""

TYPICAL_EFFICIENCY = 0.6
"""[share] Judgement: from wire to water, of a sewage pump at its usual working point."""

FRICTION_PER_LIFT = 0.4
"""[share] Judgement: the first guess at the loss, where the pump curves give the lift but the outlet level is not
known."""

FRICTION_PER_STATIC_LIFT = 0.7
"""[share] Judgement: the first guess where there are no pump curves."""

LEAST_STATIC_LIFT = 2.0
"""[m] Judgement: a main that hardly rises still has friction, so that guess takes at least this."""

LEAST_DYNAMIC_LIFT = 0.5
"""[m] Judgement: likewise where the pump curves leave next to nothing over the static lift."""

SHARED_PART_OF_MAIN = 0.5
"""[share of the friction] Judgement: a side inflow on an unknown pipe is taken to join halfway."""

LEAST_FLOW_MISFIT = 0.003
"""[share of the flow] Judgement: a fit that is closer than this is no better, as meters are not."""

MOST_FRICTION = 200.0
"""[m] Judgement: the upper end of the search, past any sewage main."""

LOSS_PRECISION = 2e-3
"""[ln(loss)] Judgement: the search ends within 0.2 % of the loss, far inside its doubt."""

# ---------------------------------------------------------------------------------------------------------------------
# Warnings about a baseline (`baseline/report`, `plausibility`, `scatter`)
# ---------------------------------------------------------------------------------------------------------------------

SHORT_PERIOD = 5
"""[days] Judgement: fewer show neither how days vary nor whether they have a trend."""

DAYS_TO_LEARN_A_CHANGE = 4
"""[days] Judgement: a new pump or main is learnt from so many days on which it worked. The scatter is known already, so
fewer will do than for a baseline, and a fault has little time to be learnt with it."""

LONGEST_WAIT_FOR_A_PUMP = 45
"""[days] Judgement: three pumps that change over each fortnight have all had a turn by then. One that has not keeps its
factory curve."""

UNSTEADY_BASELINE = 0.02
"""[share of capacity] Judgement: a change within the period that is nearly half the way to orange."""

UNDER_DESIGN_CAPACITY = 0.9
"""[share of the capacity by design] Judgement: drawings and data sheets explain a smaller gap."""

OFF_FACTORY_HEAD = 0.1
"""[share of the factory head] Judgement: likewise for one pump; it is over three times the spread of new ones."""

UNEXPLAINED_FRICTION = 0.02
"""[share of the loss] Judgement: if more than this is outside what any roughness gives, the drawings are wrong."""

LEAST_PLAUSIBLE_SPEED = 0.15
"""[share of rated speed] Derived: by affinity the head is then 2 % of the rated head, which lifts nothing."""

MOST_PLAUSIBLE_EFFICIENCY = 1.2
"""[ratio] Judgement: over 1 is impossible, and this leaves room for a head that is only derived."""

WRONG_UNIT_FACTOR = 2.5
"""[factor off the factory curve] Judgement: the units that get mixed up differ by 3.6 or more, and no running pump is
this far off."""

OVER_THE_WEIR = 0.1
"""[m] Judgement: a well spills at its overflow level, so it is not usually further over it than this."""

# ---------------------------------------------------------------------------------------------------------------------
# The condition of main and pumps (`condition/main`, `pumps`, `assessment`, `totals`)
# ---------------------------------------------------------------------------------------------------------------------

EXTRAPOLATION_ERROR = 0.02
"""[share of the friction beyond the baseline's flows] Judgement: the standard deviation with a known pipe and a
measured head, where Colebrook-White carries well."""

BLIND_EXTRAPOLATION_ERROR = 0.15
"""[share of the friction beyond the baseline's flows] Judgement: the same without either."""

LEAST_FRICTION_SHARE = 0.05
"""[share of the friction at capacity] Judgement: at so low a flow, the friction is lost in the sensor's zero error."""

LEAST_EXTRA_FRICTION = -0.99
"""[share of the reference's friction] Derived: a main cannot lose all its friction, let alone more."""

LOW_FLOW_QUANTILE = 0.1
"""[quantile] Judgement: gas collects at the low flows of a day, but not in a stray minute."""

LEAST_EXPLAINED = 0.3
"""[share of the variance in friction] Judgement: if speed, level and side inflow explain less, a slope against the
friction is mostly noise."""

POWER_TOLERANCE = 0.03
"""[share of the reference's power] Judgement: a sound pump's power fits its flow to within this."""

PUMPS_AGREE = 0.2
"""[share of the extra head that makes orange] Judgement: pumps whose heads differ by less show the same main."""

VAGUE_STRENGTH = 0.05
"""[strength] Judgement: if a pump's strength is more uncertain than this, and also than `VAGUE_SCATTERS`, its last
known strength is a better guess, and the window is passed over."""

VAGUE_SCATTERS = 4
"""[standard deviations between the baseline's days] Judgement: twice the uncertainty that is usual for that pump."""

SOUND_STRENGTH = 0.97
"""[strength] Judgement: even a vague figure counts if all of its interval is under this, which is twice the spread of
new pumps."""

TOKEN_FLOW = 1e-6
"""[m3/s] Derived: it gives running pumps a share of the metered flow even where their curves give none."""

SUDDEN_PUMP_LOSS = 0.04
"""[share of a pump's flow, within two days of running] Judgement: wear takes weeks for that. It is remembered until
half of it has gone."""

SUDDEN_LOSS_LOOKBACK = 4 * DAY
"""[s] Judgement: those two days must lie within this, as pumps may take turns by the day."""

DAYS_REMEMBERED = 90
"""[days] Derived: the longest of `FORECAST_SPANS`."""

PUMP_DAYS_REMEMBERED = 7
"""[days] Judgement: enough to cover `SUDDEN_LOSS_LOOKBACK`."""

DERIVED_VOLUME_SHARE = 0.05
"""[share of the volume] Judgement: if more than this comes from the curves, the volume is marked as derived."""

IN_TURN_RUN_SHARE = 1.05
"""[sum of the run shares] Judgement: pumps whose shares of a mean add up to no more took turns, give or take a
short overlap."""

SAME_SPEED = 0.005
"""[share of rated speed] Judgement: cells within this, `SAME_LEVEL` and `SAME_FLOW` of each other get one flow. Each
moves it by about a per cent at most."""

SAME_LEVEL = 0.1
"""[m] Judgement: of the well and of the outlet; see `SAME_SPEED`."""

SAME_FLOW = 0.002
"""[m3/s] Judgement: of each side inflow; see `SAME_SPEED`."""

SPEED_REACH = 0.1
"""[share of speed] Judgement: a curve of the typical shape is trusted this far past the speeds that it was fitted
to."""

SWINGS_CANCEL_IN = 12.4 * HOUR
"""[s] Derived: one tide. A shorter window keeps part of the swing from hour to hour as an error."""

NO_FLOW_LEFT = 0.15
"""[share of the healthy flow] Judgement: under this a pump lifts nothing. The well gives a flow no closer than that."""

FAIR_FLOW = 0.3
"""[share of a pump's full flow] Judgement: a healthy pump that would give less is so near its shut-off head that a
small error leaves it none."""

DRY_BY_METER = 4 * MINUTE
"""[s] Judgement: steady running without flow that is more than snoring at the end of a run, or a reversal."""

DRY_BY_WELL = HOUR
"""[s] Judgement: by the well it takes two runs, or one this long. A pulse of inflow at a start is over well within
it."""

LEAST_DRY_RUNS = 2
"""[runs] Judgement: one run without flow may be an air lock that the next start clears."""

NO_LONGER_CHANCE = 1e-5
"""[chance] Judgement: where pulses of inflow often keep the well from falling, it takes so many such runs in a row that
chance gives them less often than this. A pump has some ten thousand runs a year."""

PAST_LONGEST_STREAK = 2
"""[factor] Judgement: a year has longer streaks of such runs than a fortnight."""

LONGEST_STORM = 2 * DAY
"""[s] Judgement: rain that comes from one run to the next, after dry weather, does not keep a sound pump from emptying
the well for this long."""

STOPS_UNTIL_DRY = 3
"""[times the longest stop of the baseline] Judgement: sewage never stops coming, but a dry summer night has far less of
it than the fortnight of a baseline may have had."""

INFLOW_WITHOUT_A_STORM = 0.75
"""[share of a pump's flow] Judgement: the peak of a dry day stays under this, while rain that builds up passes it
before the last stop."""

SMALLEST_SISTER = 1 / 3
"""[share of the largest flow] Judgement: a dry-weather pump beside a storm pump gives at least this much."""

NEVER_IDLE_OVER = 0.6
"""[m over the usual start level] Judgement: operators move a start level by a few decimetres at most."""

DRY_AT_A_HIGH_WELL = 20 * MINUTE
"""[s] Judgement: longer than a restart after a dip in the power supply takes."""

START_LEVEL_NOISE = 0.05
"""[m] Judgement: the level at which a pump starts varies this much, by waves and the steps of the log."""

HIGHEST_START_QUANTILE = 0.95
"""[quantile] Judgement: each pump may have a start level of its own, and some controllers vary it against rings of
fat."""

GROSS_LOSS_LEFT = 0.7
"""[share of a pump's usual yield] Judgement: neither the level nor the inflow takes this much from a pump."""

LEAST_YIELD_OF_A_SISTER = 0.35
"""[share of the best flow per watt] Judgement: sound pumps on one main lift against the same head, and their
efficiencies lie between 30 and 80 %."""

USUAL_YIELD_QUANTILE = 0.75
"""[share of the days] Judgement: the better days are the healthy ones, but the very best may be chance."""

YIELDS_REMEMBERED = 30
"""[days] Judgement: for a storm pump that is about a year."""

# ---------------------------------------------------------------------------------------------------------------------
# Drifting instruments (`condition/drift`, `remarks`)
# ---------------------------------------------------------------------------------------------------------------------

STANDSTILL_NOISE = 0.2
"""[m] Judgement: the head at standstill moves by this much from day to day, through the sensor's zero and the outlet's
level."""

METER_TOLERANCE = 0.03
"""[share of the flow] Judgement: a smaller error in the flow cannot turn a station orange."""

DRIFT_AGREEMENT = 0.25
"""[share of the error] Judgement: the well, the main, standstill and each pump give their own figure for an
instrument's error. Figures that differ by less than this are taken for the same."""

DRIFT_AGREEMENT_WITH_STANDSTILL = 0.35
"""[share of the error] Judgement: a pump and the main show the same error in the pressure if they differ by less than
this. It holds where the head at standstill is known, and can still refute them."""

DRIFT_AGREEMENT_WITHOUT_STANDSTILL = 0.2
"""[share of the error] Judgement: the same where the head at standstill is not known, so that they must agree more
closely."""

LEAST_DRIFT_AT_STANDSTILL = 0.2
"""[share of the error while pumping] Judgement: a sensor's zero error also shows at standstill. If less than this of it
does, it is no zero error."""

LEAST_DRIFT_BY_CURVES = 0.5
"""[share of the error by the well] Judgement: a curve that shows less than half of it sides with the meter."""

BALANCE_WORTH_A_REMARK = 2 * METER_TOLERANCE
"""[share of the flow] Judgement: the well is the coarser witness, so it has to be off by more."""

OUTSIDE_BASELINE = 0.15
"""[share of the flow] Judgement: so near the baseline's flows, its curves still hold well."""

# ---------------------------------------------------------------------------------------------------------------------
# Following a loss in the main (`condition/episode`)
# ---------------------------------------------------------------------------------------------------------------------

NOTICEABLE_LOSS = 0.015
"""[share of capacity, or of a pump's flow] Judgement: about what healthy days differ. An episode opens here, long
before orange, so that its onset is seen."""

EPISODE_CLOSES = 0.01
"""[share of capacity] Judgement: less than `NOTICEABLE_LOSS`, so that an episode does not open and close by turns."""

HOURS_REMEMBERED = 36
"""[hours with pumping] Judgement: enough to see a step around midnight from both sides."""

STEP_SIZE = 0.6
"""[share of the extra head that makes orange] Judgement: a smaller jump cannot be most of a loss that raises an alarm.
Across a gap it must be the whole of that head."""

STEP_SCATTERS = 8
"""[standard deviations between the baseline's days] Judgement: hours scatter several times as much as days, and a day
has many of them."""

STEP_HOURS = 3
"""[hours with pumping] Judgement: the head on each side of a step is the median of these, so that one odd hour makes
none."""

STEP_WIDE_HOURS = 7
"""[hours with pumping] Judgement: over these a ramp has gone twice as far, and a step has not."""

STEP_WATCHED_WITHIN = 6 * HOUR
"""[s] Judgement: if the hours on each side are further apart, gas may have gathered in between."""

STEP_JUMP_RANGE = (0.75, 1.5)
"""[ratio] Judgement: it is a step if the jump between the nearest hours is about the rise over `STEP_HOURS`. A ramp
gives 0.5."""

STEP_WIDE_RANGE = (0.75, 1.2)
"""[ratio] Judgement: or if the rise over `STEP_WIDE_HOURS` is about that. A ramp gives 2."""

SHAPE_ERROR = 0.04
"""[slope of extra head against friction] Judgement: the standard deviation of the method itself, with a measured
head."""

BLIND_SHAPE_ERROR = 0.15
"""[slope of extra head against friction] Judgement: and with a head that is read off the pump curves."""

RECOVERY_UNCERTAINTIES = 3
"""[uncertainties of the extra head] Judgement: a fall of the last hours under the peak must be clear of the noise of
hours."""

PARTLY_GONE = 0.8
"""[share of the episode's peak] Judgement: under this, part of the loss has gone."""

NEARLY_GONE = 0.15
"""[share of the episode's peak] Judgement: under this, the main was cleared, and what grows next may have another
cause."""

FLUSHING_RUN = HOUR
"""[s] Judgement: gas leaves a leg slowly (A.66), so it takes a run this long to carry off a part that shows."""

ALIKE_AT_STANDSTILL = 0.25
"""[share of the change while pumping] Judgement: a change at standstill within this of it is one of the static head."""

STEP_SWINGS = 3.5
"""[standard deviations] Derived: from low to high water, a tide swings by 2.8 times its standard deviation."""

LOGBOOK_SLACK = DAY
"""[s] Judgement: work is often booked the day before or the day after."""

DAYS_BEFORE_A_CLEANING = 2
"""[days] Judgement: the day of a cleaning may be a mix of before and after, so the one before it counts too."""

CLEANER_THAN_THE_REFERENCE = 0.04
"""[share of capacity] Judgement: a main that was held to be healthy had some slime too, but not more than this."""

# ---------------------------------------------------------------------------------------------------------------------
# Signs in the main, and their weights (`condition/signs`). A weight is added to the natural logarithm of a cause's
# odds: 1 is a hint, 2.5 is good evidence (12 to 1), and 5 or more is nearly proof. None was fitted to data.
# ---------------------------------------------------------------------------------------------------------------------

PRIOR_ODDS = {"gas": log(0.8 / 0.2), "fouling": 0.0, "obstruction": -1.0, "static_head": -4.0}
"""[log-odds against fouling] Source: §9.3.3 puts 80 % of capacity problems down to gas, which is taken as 4 to 1
against fouling. The last two are judgement: blockages are rarer than fouling, and a changed outlet is much rarer. Only
causes that are listed here are weighed."""

CLOSE_CALL = 3.0
"""[log-odds] Judgement: within 20 to 1, the second cause is named as the runner-up."""

SUDDEN_PART = 0.4
"""[share of the loss] Judgement: if so much of it came in one step, the loss counts as sudden. It holds for pumps
too."""

WEIGHT_SUDDEN = {"obstruction": 7.0, "static_head": 7.0}
"""[log-odds] Judgement: gas and fouling need days."""

PART_IN_A_GAP = 0.6
"""[share of the loss] Judgement: as `SUDDEN_PART`, for a step that nobody saw, of which part may have grown slowly."""

WEIGHT_IN_A_GAP = {"obstruction": 2.5, "static_head": 2.5}
"""[log-odds] Judgement: gas may also have gathered during the gap."""

FAST_WEEK = 0.10
"""[share of capacity, lost within a week] Judgement: gas gathers in days, and fouling grows over weeks."""

WEIGHT_FAST = {"gas": 1.0, "obstruction": -2.0}
"""[log-odds] Judgement: only a hint, as fat can grow fast too."""

WEIGHT_SLOW = {"fouling": 2.5, "obstruction": -2.0}
"""[log-odds] Judgement: for a loss that has grown more slowly than `FAST_WEEK`, for over a week."""

WEIGHT_GRADUAL = {"obstruction": -2.0}
"""[log-odds] Judgement: for a loss that has had no step, but is too young to tell its pace."""

WEIGHT_CONSTANT_HEAD = {"gas": 1.0, "static_head": 1.0}
"""[times the episode's `shape`] Derived: a pocket costs the height of its leg at any flow (3.2), and so does a higher
outlet. The capacity also takes the causes listed here to add a constant head."""

WEIGHT_FRICTION = {"fouling": 1.0, "obstruction": 1.0}
"""[times minus the episode's `shape`] Derived: these add a loss that grows with the square of the flow."""

LEAST_SHAPE_WEIGHT = 1.0
"""[log-odds] Judgement: less is not worth stating as a sign."""

MOST_SHAPE_WEIGHT_A_DAY = 2.5
"""[log-odds] Judgement: one day gives good evidence at most."""

MOST_SHAPE_WEIGHT = 6.0
"""[log-odds] Judgement: days share their errors, so they must not add up without end."""

ALL_AT_STANDSTILL = 0.85
"""[share of the extra head] Judgement: over this, all of it stays at standstill as far as can be measured."""

WEIGHT_ALL_AT_STANDSTILL = {"static_head": 9.0, "gas": 4.0}
"""[log-odds] Judgement: friction needs flow, and a pocket seldom keeps all its height without any."""

WEIGHT_PART_AT_STANDSTILL = {"gas": 6.0}
"""[log-odds] Judgement: no other single cause leaves a part."""

WEIGHT_NONE_AT_STANDSTILL = {"static_head": -20.0}
"""[log-odds] Judgement: a static head that does not show at standstill is ruled out."""

WEIGHT_RECEDED = {"gas": 4.0}
"""[log-odds] Judgement: flow carries gas off (§3.3), but seldom scours a wall clean."""

SOFT_START = 0.25
"""[share of the baseline's inertance] Judgement: a start that meets this much less is clear of the method's scatter."""

WEIGHT_SOFT_START = {"gas": 5.0}
"""[log-odds] Judgement: nothing but a pocket gives way (B.1)."""

PROFILE_ALLOWANCE = 1.1
"""[times the most that gas can cost (3.2)] Judgement: it leaves room for errors in the profile."""

WEIGHT_NO_ROOM_FOR_GAS = {"gas": -5.0}
"""[log-odds] Judgement: nearly proof, yet drawings can be wrong, so other signs may outweigh it."""

ODDS_IF_TOLD_BEFORE = 1.0
"""[log-odds] Judgement: for the cause that has been named, so that it changes on new evidence and not on noise."""

# ---------------------------------------------------------------------------------------------------------------------
# The falling legs of a main (`condition/legs`). The flow numbers of §3.3 are in `hydraulics/gas.py`.
# ---------------------------------------------------------------------------------------------------------------------

VERTICAL_SLOPE = 89.0
"""[degrees] Judgement: from here a leg counts as vertical, for which §3.3 has a flow number of its own."""

VENT_REACH = 25.0
"""[m] Judgement: chainages on drawings are rounded, so a vent this near the top of a leg is taken to be on it."""

PROFILE_COVERS = 0.96
"""[share of the main's length] Judgement: a profile is measured along the ground and the pipe along itself, so they
differ a little."""

KNEE = 5.0
"""[degrees] Judgement: a leg is split where its slope changes by more than this, and by more than `KNEE_RATIO`. Gas
behaves otherwise in each part."""

KNEE_RATIO = 4.0
"""[the steeper slope over the flatter] Judgement: see `KNEE`."""

SHARP_KNEE = 20.0
"""[degrees] Judgement: a change of slope over this splits a leg whatever the ratio."""

NARROWEST_FOR_A_SOFT_PIG = 0.7
"""[share of the widest bore] Source: §6.3.3."""

NARROWEST_FOR_ANY_PIG = 0.5
"""[share of the widest bore] Source: table 7.1, by which a soft pig sometimes passes this."""

PIG_LOSS = 3.0
"""[m] Judgement: the head that a soft pig costs. The handbook gives no figure."""

TIGHTEST_BEND = 1.5
"""[radius over bore] Source: §6.3.3, by which wider bends are safe for a pig."""

# ---------------------------------------------------------------------------------------------------------------------
# Diagnosis (`diagnosis/`)
# ---------------------------------------------------------------------------------------------------------------------

LOSS_WORTH_NAMING = 0.03
"""[share of capacity] Judgement: a smaller loss is not named beside another fault, nor blamed for a high level."""

GRAVER_THAN_BACKFLOW = 0.05
"""[share of capacity] Judgement: a loss that is orange by itself is named before a leaking check valve."""

MOST_NAMED = 3
"""[signals or alarms] Judgement: a longer list in one sentence is not read."""

POWER_AS_USUAL = 0.005
"""[share of the reference's power] Derived: a smaller change would be printed as 0 %."""

POWER_FITS = POWER_TOLERANCE / 2
"""[share of the reference's power] Judgement: to clear an impeller, its power must fit well within the tolerance,
uncertainty included."""

ALL_POWERS_FIT = POWER_TOLERANCE / 3
"""[share of the reference's power] Judgement: to clear all impellers at once, each must fit more closely still."""

DRAGGING_POWER = 2 * POWER_TOLERANCE
"""[share of the reference's power] Judgement: wear does not raise a pump's power by this much, and rags do."""

ALIKE_LOSSES = 1.3
"""[the largest loss over the smallest] Judgement: pumps that fail by themselves seldom come this close."""

LEAST_LEAK_GAIN = 0.02
"""[share of the reference's friction] Judgement: less is within what the water's temperature does to friction."""

CLEAR_GAIN = 0.025
"""[share of capacity] Judgement: a smaller gain is within what the seasons do, so it needs the head at standstill to
prove a leak."""

LEAK_HELD_UNTIL = 0.6
"""[share of `CLEAR_GAIN`] Judgement: once seen, a leak is held until the gain is under this, so that the alarm does not
flap."""

DRAINED_HEAD = 1.5 * STANDSTILL_NOISE
"""[m] Judgement: a fall at standstill turns a station orange or red by itself, so it must be well clear of the
noise."""

LEAST_BACKFLOW = 0.02
"""[share of capacity] Judgement: less is within a flow meter's zero error."""

LEAST_ZERO_SHIFT = 0.003
"""[share of capacity] Judgement: in a mean with a tenth of running, a smaller shift of the zero is under 3 %."""

WEAK_BY_BACKFLOW = 0.02
"""[share of a pump's flow] Judgement: beside a leaking valve, a pump that is this far off the others tells where the
valve is."""

NAMED_BEFORE = 1.5
"""[ratio of losses] Judgement: another fault must cost this much more before it goes ahead of the one that was
named."""

CLEAR_GAIN_BY_WELL = 0.04
"""[share of capacity] Judgement: the same as `CLEAR_GAIN` for a flow from the well, which varies more with the
inflow."""

# ---------------------------------------------------------------------------------------------------------------------
# Decay within runs (`condition/decay`)
# ---------------------------------------------------------------------------------------------------------------------

SHORTEST_DECAY_RUN = 4 * HOUR
"""[s] Judgement: its first and last hour are then far enough apart for rags to have built up."""

LEAST_DECAY = 0.05
"""[share of the efficiency] Judgement: clear of the scatter of hourly means."""

DECAY_BORNE_OUT = 0.25
"""[share of that loss] Judgement: so much must also show at the same flow, or else it was the working point that
moved."""

GAP_THAT_ENDS_A_RUN = HOUR
"""[s] Judgement: in a longer gap the pump may well have stopped, and shed its rags."""

NEAR_SHUT_OFF = 0.15
"""[share of the flow at no head] Judgement: under this a little head makes a great deal of flow, so no efficiency is
taken."""

# ---------------------------------------------------------------------------------------------------------------------
# High water (`condition/high_water`)
# ---------------------------------------------------------------------------------------------------------------------

AT_THE_WEIR = 0.02
"""[m] Judgement: a well that spills stays at its overflow level, give or take this much noise of the sensor."""

SHORTEST_HIGH_WATER = 2 * MINUTE
"""[s] Judgement: waves reach a level for less than this, and that is no event to raise an alarm for."""

HIGH_WATER_APART = HOUR
"""[s] Judgement: a well that stays under its high level for longer than this has recovered."""

MISSING_EFFORT = 0.5
"""[pumps at full speed] Derived: halfway between the whole duty set and one pump fewer."""

RISE_TIME = 30 * MINUTE
"""[s] Judgement: the inflow is taken over at most this time before the level is reached."""

RISE_HEIGHT = 0.4
"""[m] Judgement: and over at most this rise, since in a downpour only its end shows the inflow that counts."""

# ---------------------------------------------------------------------------------------------------------------------
# Forecast (`condition/forecast`)
# ---------------------------------------------------------------------------------------------------------------------

FORECAST_SPANS = (10, 20, 40, 90)
"""[days] Judgement: from gas that gathers to a pump that wears; the shortest that shows a steady fall is used."""

LEAST_FORECAST_DAYS = 7
"""[days] Judgement: a whole week, so that each half has four days for its line."""

LEAST_FORECAST_FALL = 0.02
"""[share of capacity] Judgement: clear of what healthy days differ."""

MOST_FORECAST_SCATTER = 1 / 8
"""[share of the fall] Judgement: days that scatter more about the line give a range too wide to plan by."""

MOST_FORECAST_STEP = 0.5
"""[share of the fall] Judgement: if most of it came on one day, it is a step and no trend."""

LEAST_RECENT_PACE = 1 / 3
"""[share of the whole span's pace] Judgement: a fall that is slower than this in its later half is levelling off."""

LEAST_EARLIER_PACE = 1 / 4
"""[share of the whole span's pace] Judgement: one that was slower than this in its earlier half has only just begun."""

MOST_SLOWING_SPANS = 4
"""[spans] Judgement: a pace that slows is taken to go on slowing for this long at most."""

RECOVERY = 0.04
"""[share of capacity, from one day to the next] Judgement: such a rise is a cleaning, and the trend before it is not
the one after it."""

FORECAST_HORIZON = 730
"""[days] Judgement: a few months of data say nothing of more than two years."""

# ---------------------------------------------------------------------------------------------------------------------
# Boosters (`booster/`)
# ---------------------------------------------------------------------------------------------------------------------

BOOSTER_CAPACITY_LEFT = (0.85, 0.7)
"""[share of capacity] Judgement: at orange and at red. Its curves are flat, so 5 % of flow is less head than two gauges
can tell."""

BOOSTER_CURRENT_HOURS = (24,)
"""[h] Judgement: its troubles show in the morning peak, and must not seem mended by noon."""

BOOSTER_FINEST_STEP = 5.0
"""[s] Judgement: the shortest cell, which gives a run of under a minute several."""

BOOSTER_SETTLING = 5.0
"""[s] Judgement: its pipes are short, so its flow follows the pumps within seconds."""

BOOSTER_QUICK_LOG = 15.0
"""[s] Judgement: a run can be over in less than a minute, so a slower log misses starts."""

BOOSTER_LONGEST_POINT = 20.0
"""[s] Judgement: the pressure moves all through a run."""

BOOSTER_NOISE_FLOORS = {
    quantity: floor if quantity == "speed" else floor / 10 for quantity, floor in NOISE_FLOORS.items()
}
"""[as `NOISE_FLOORS`] Judgement: a booster's pump may run on less than a sewage pump's standby."""

BOOSTER_FULL_SPEED = 0.9
"""[share of rated speed] Judgement: a controller that stays under this while the pressure is too low is holding the
pump back."""

SAME_MOMENT = 1e-3
"""[s] Judgement: stamps that are closer than this are one switch."""

MOST_REVERSED_HEAD = 3.0
"""[m] Judgement: the discharge can read this far under the suction, through the loss in a standing pump and the gauges'
errors."""

TRICKLE = 0.15
"""[share of the highest flow of one pump] Judgement: meters and curves are poor under it."""

NO_DEMAND = 0.01
"""[share of the highest flow] Judgement: a meter's zero error is within this."""

LOW_PRESSURE_QUANTILE = 0.05
"""[quantile] Judgement: where the file gives no lowest pressure, this one of the baseline's is taken."""

PRESSURE_ALLOWANCE = 0.02
"""[share of the limit] Judgement: for the gauge's error, and because a pump starts only when the limit is reached."""

TIME_OFF_PRESSURE = (5 * MINUTE, 30 * MINUTE)
"""[s a day, at orange and at red] Judgement: the Waterwerkbladen allow none. A few minutes are the dips at switching,
and half an hour is a whole peak."""

TIME_LOW_SUCTION = (5 * MINUTE, None)
"""[s a day, at orange and at red] Judgement: likewise, but never red, as the taps may still have their pressure."""

TIME_TOO_WARM = (30 * MINUTE, None)
"""[s a day, at orange and at red] Judgement: a short spell is harmless, and it is no matter of capacity."""

STARTS_THRESHOLDS = (1.0, 0.5)
"""[PI at orange and at red] Judgement: any start over the allowed number is orange, and twice that number is red."""

WIDEST_BAND = 20.0
"""[kPa] Source: WB 4.3 C, 4.1, for a set with speed control."""

NARROWEST_BAND = 1.0
"""[kPa] Judgement: about what a gauge resolves. It keeps the PI finite."""

BAND_AT_ORANGE = 0.7
"""[PI] Judgement: the band is read off a moving pressure, so only a gross difference counts."""

RUN_ON_TIME = (2 * MINUTE, 6 * MINUTE)
"""[s] Source: WB 4.3 C, 1.1."""

RUN_ON_AT_ORANGE = 0.85
"""[PI] Judgement: it leaves room for the error in timing the end of demand."""

ATMOSPHERE_KPA = 100.0
"""[kPa] Source: WB 4.3 B takes it so, and a vessel is compared with its sizing."""

PRECHARGE_SHARE = 0.8
"""[share of the absolute minimum pressure] Source: WB 4.3 B, step j, for a vessel with a membrane."""

AIR_SHARE_WITHOUT_MEMBRANE = 0.85
"""[share of the vessel that is air at the minimum pressure] Source: WB 4.3 B, step j."""

LEAST_SOUND_CHARGE = 0.7
"""[share of the design's charge] Derived: quick cycles heat the air, and a small adiabatic swing gives 1/1.4 of the
isothermal volume that the design counts on."""

LEAST_CYCLES = 10
"""[cycles] Judgement: the demand differs from one cycle to the next, and this many average that out."""

BUSIEST_CYCLE = 0.6
"""[share of a cycle for which the pump runs] Judgement: past it, a change in demand outweighs the vessel."""

USEFUL_VOLUME_ERROR = 0.015
"""[share] Judgement: a standard deviation, for the demand during a run not being quite that of the rests around it."""

VOLUME_HEADROOM = 1.1
"""[times the volume that gives the most starts allowed] Judgement: so that orange comes before the pumps start too
often."""

VOLUME_AT_ORANGE = (0.85, 0.92)
"""[PI] Judgement: the range of that threshold. A loss of 15 % is worth mending in any vessel, and one under 8 % is not
sure enough."""

WEAK_BOOSTER_PUMP = 0.05
"""[share of its flow] Judgement: a smaller loss is within the errors of two gauges."""

UNEVEN_STARTS = 0.5
"""[the fewest starts of any pump over the most] Judgement: under this, the pumps do not take turns."""
