"""Station and samples in, verdicts out. No database, clock or file.

The folders follow the data, and each imports only from those above it:

    signals/      samples onto one clock, checked, and cut into working points: an `Observation`
    baseline/     the curves of the healthy station: a `Reference`
    condition/    main, pumps and instruments in one window, against that reference: a `Condition`
    indicators/   one module for each indicator, and how a PI becomes a state
    diagnosis/    symptoms, and one module for each cause
    sewage/ and booster/   the two kinds of station, which put those steps together

`history` runs a kind over a station's days. Every threshold and weight is in `parameters`. Times are seconds since
1970 and all else is SI, unless a name says otherwise. Section and equation numbers are those of STOWA 2012-48.
"""
