"""ORE's input files for a netting set's CVA: a correlated LGM factor for each name's hazard rate, and a flat rate.

The set is a request of /v1/netting-set/price, with par spreads by tenor, maturity dates and one correlation.
"""

from itertools import combinations


def tag(element, *body, **attrs):
    given = "".join(f' {k}="{v}"' for k, v in attrs.items())
    return f"<{element}{given}>{''.join(map(str, body))}</{element}>\n"


def fields(**values):
    return "".join(tag(k, v) for k, v in values.items())


def parameters(**params):
    return "".join(tag("Parameter", v, name=k) for k, v in params.items())


def quotes(names):
    return "".join(tag("Quote", name) for name in names)


def lgm(vol, basket, **attrs):
    def const(v):
        return fields(ParamType="Constant", TimeGrid="", InitialValue=v)

    return tag(
        "LGM",
        fields(
            Currency="EUR",
            CalibrationType="None",
            Volatility=fields(Calibrate="N", VolatilityType="Hagan") + const(vol),
            Reversion=fields(Calibrate="N", ReversionType="HullWhite") + const(0.0),
        ),
        tag(basket, fields(Expiries="1Y", Terms="4Y", Strikes="")),
        fields(ParameterTransformation=fields(ShiftHorizon=0, Scaling=1)),
        **attrs,
    )


def swap(trade, today):
    return tag(
        "Trade",
        fields(
            TradeType="CreditDefaultSwap",
            Envelope=fields(CounterParty="CPTY", NettingSetId="CPTY", AdditionalFields=""),
            CreditDefaultSwapData=fields(
                IssuerId=trade["reference"],
                CreditCurveId=trade["reference"],
                SettlesAccrual="true",
                ProtectionPaymentTime="atDefault",
                LegData=fields(
                    LegType="Fixed",
                    Payer=str(trade["side"] == "buyer").lower(),
                    Currency="EUR",
                    PaymentConvention="F",
                    DayCounter="A360",
                    Notionals=fields(Notional=trade["notional"]),
                    ScheduleData=fields(
                        Rules=fields(
                            StartDate=today,
                            EndDate=trade["maturity_date"],
                            Tenor="3M",
                            Calendar="WeekendsOnly",
                            Convention="Following",
                            TermConvention="Unadjusted",
                            Rule="CDS2015",
                        )
                    ),
                    FixedLegData=fields(Rates=fields(Rate=trade["spread_bp"] / 1e4)),
                ),
            ),
        ),
        id=f"CDS{trade['id']}",
    )


def inputs(request, grid, paths, seed):
    today, names = request["valuation_date"], {"CPTY": request["counterparty"]}
    names |= {name["label"]: name for name in request["references"]}
    zero = [f"ZERO/RATE/EUR/FLAT/A365/{t}" for t in ("1Y", "30Y")]
    cds = {
        n: {f"CDS/CREDIT_SPREAD/{n}/SR/EUR/{q['tenor']}": q["spread_bp"] / 1e4 for q in name["credit_curve"]}
        for n, name in names.items()
    }
    market = dict.fromkeys(zero, request["interest_rate"])
    for n, name in names.items():
        market |= cds[n] | {f"RECOVERY_RATE/RATE/{n}/SR/EUR": name["recovery_rate"]}
    market["SWAPTION/RATE_NVOL/EUR/1Y/5Y/ATM"] = 0.005  # unused, but the rate model will not build without it
    eur = tag("Currency", "EUR")
    tenors = "3M,6M,1Y,2Y,3Y,4Y,5Y,7Y"
    return {
        "market.txt": "".join(f"{today} {k} {v}\n" for k, v in market.items()),
        "fixings.txt": "",
        "conventions.xml": tag(
            "Conventions",
            tag(
                "Zero",
                fields(
                    Id="ZERO",
                    TenorBased="true",
                    DayCounter="A365",
                    Compounding="Continuous",
                    CompoundingFrequency="Annual",
                    TenorCalendar="WeekendsOnly",
                    SpotLag=0,
                    SpotCalendar="WeekendsOnly",
                    RollConvention="Following",
                    EOM="false",
                ),
            ),
            tag(
                "Swap",
                fields(
                    Id="SWAP",
                    FixedCalendar="TARGET",
                    FixedFrequency="Annual",
                    FixedConvention="MF",
                    FixedDayCounter="30/360",
                    Index="EUR-EURIBOR-6M",
                ),
            ),
            *(tag("SwapIndex", fields(Id=i, Conventions="SWAP")) for i in ("EUR-CMS-1Y", "EUR-CMS-30Y")),
            tag(
                "CDS",
                fields(
                    Id="CDS",
                    SettlementDays=1,
                    Calendar="WeekendsOnly",
                    Frequency="Quarterly",
                    PaymentConvention="Following",
                    Rule="CDS2015",
                    DayCounter="A360",
                    SettlesAccrual="true",
                    PaysAtDefaultTime="true",
                ),
            ),
        ),
        "curveconfig.xml": tag(
            "CurveConfiguration",
            tag(
                "SwaptionVolatilities",
                tag(
                    "SwaptionVolatility",
                    fields(
                        CurveId="VOL",
                        CurveDescription="",
                        Dimension="ATM",
                        VolatilityType="Normal",
                        Extrapolation="Flat",
                        DayCounter="A365",
                        Calendar="TARGET",
                        BusinessDayConvention="Following",
                        OptionTenors="1Y",
                        SwapTenors="5Y",
                        ShortSwapIndexBase="EUR-CMS-1Y",
                        SwapIndexBase="EUR-CMS-30Y",
                    ),
                ),
            ),
            tag(
                "DefaultCurves",
                *(
                    tag(
                        "DefaultCurve",
                        fields(
                            CurveId=n,
                            CurveDescription=n,
                            Currency="EUR",
                            Type="SpreadCDS",
                            DiscountCurve="Yield/EUR/FLAT",
                            DayCounter="A365",
                            RecoveryRate=f"RECOVERY_RATE/RATE/{n}/SR/EUR",
                            Quotes=quotes(cds[n]),
                            Conventions="CDS",
                        ),
                    )
                    for n in names
                ),
            ),
            tag(
                "YieldCurves",
                tag(
                    "YieldCurve",
                    fields(
                        CurveId="FLAT",
                        CurveDescription="",
                        Currency="EUR",
                        DiscountCurve="",
                        Segments=tag("Direct", fields(Type="Zero", Quotes=quotes(zero), Conventions="ZERO")),
                    ),
                ),
            ),
        ),
        "todaysmarket.xml": tag(
            "TodaysMarket",
            tag(
                "Configuration",
                fields(
                    DiscountingCurvesId="default",
                    IndexForwardingCurvesId="default",
                    DefaultCurvesId="default",
                    SwapIndexCurvesId="default",
                    SwaptionVolatilitiesId="default",
                ),
                id="default",
            ),
            tag("DiscountingCurves", tag("DiscountingCurve", "Yield/EUR/FLAT", currency="EUR"), id="default"),
            tag(
                "IndexForwardingCurves",
                *(tag("Index", "Yield/EUR/FLAT", name=i) for i in ("EUR-ESTER", "EUR-EURIBOR-6M")),
                id="default",
            ),
            tag(
                "SwapIndexCurves",
                *(tag("SwapIndex", fields(Discounting="EUR-ESTER"), name=i) for i in ("EUR-CMS-1Y", "EUR-CMS-30Y")),
                id="default",
            ),
            tag(
                "SwaptionVolatilities",
                tag("SwaptionVolatility", "SwaptionVolatility/EUR/VOL", currency="EUR"),
                id="default",
            ),
            tag("DefaultCurves", *(tag("DefaultCurve", f"Default/EUR/{n}", name=n) for n in names), id="default"),
        ),
        "pricingengine.xml": tag(
            "PricingEngines",
            tag(
                "Product",
                fields(
                    Model="DiscountedCashflows", ModelParameters="", Engine="MidPointCdsEngine", EngineParameters=""
                ),
                type="CreditDefaultSwap",
            ),
        ),
        "netting.xml": tag(
            "NettingSetDefinitions", tag("NettingSet", fields(NettingSetId="CPTY", ActiveCSAFlag="false"))
        ),
        "portfolio.xml": tag("Portfolio", *(swap(trade, today) for trade in request["trades"])),
        "simulation.xml": tag(
            "Simulation",
            tag(
                "Parameters",
                fields(
                    Grid=grid,
                    Calendar="WeekendsOnly",
                    Sequence="Burley2020SobolBrownianBridge",
                    Scenario="Simple",
                    Seed=seed,
                    Samples=paths,
                    Ordering="Steps",
                    DirectionIntegers="JoeKuoD7",
                ),
            ),
            tag(
                "CrossAssetModel",
                fields(
                    Discretization="Exact",
                    DomesticCcy="EUR",
                    Currencies=eur,
                    CreditNames="".join(tag("CreditName", n) for n in names),
                    BootstrapTolerance=1e-4,
                    InterestRateModels=lgm(1e-6, "CalibrationSwaptions", ccy="EUR"),
                    ForeignExchangeModels="",
                    CreditModels="".join(
                        lgm(0.005 if n == "CPTY" else 0.01, "CalibrationCdsOptions", name=n) for n in names
                    ),
                    InstantaneousCorrelations="".join(
                        tag("Correlation", request["correlation"], factor1=f"CR:{a}", factor2=f"CR:{b}")
                        for a, b in combinations(names, 2)
                    ),
                ),
            ),
            tag(
                "Market",
                fields(
                    BaseCurrency="EUR",
                    Currencies=eur,
                    YieldCurves=fields(
                        Configuration=fields(Tenors=tenors, Interpolation="LogLinear", Extrapolation="Y")
                    ),
                    Indices=fields(Index="EUR-ESTER"),
                    DefaultCurves=fields(
                        SimulateSurvivalProbabilities="true",
                        Names="".join(tag("Name", n) for n in names),
                        Tenors=tenors,
                    ),
                    AggregationScenarioDataCurrencies=eur,
                    AggregationScenarioDataIndices=fields(Index="EUR-ESTER"),
                ),
            ),
        ),
        "ore.xml": tag(
            "ORE",
            tag(
                "Setup",
                parameters(
                    asofDate=today,
                    inputPath="Input",
                    outputPath="Output",
                    logFile="log.txt",
                    logMask=3,
                    nThreads=1,
                    marketDataFile="market.txt",
                    fixingDataFile="fixings.txt",
                    implyTodaysFixings="Y",
                    curveConfigFile="curveconfig.xml",
                    conventionsFile="conventions.xml",
                    marketConfigFile="todaysmarket.xml",
                    pricingEnginesFile="pricingengine.xml",
                    portfolioFile="portfolio.xml",
                    observationModel="Disable",
                    continueOnError="false",
                ),
            ),
            tag(
                "Markets",
                parameters(lgmcalibration="default", fxcalibration="default", pricing="default", simulation="default"),
            ),
            tag(
                "Analytics",
                tag("Analytic", parameters(active="Y", baseCurrency="EUR", outputFileName="npv.csv"), type="npv"),
                tag(
                    "Analytic",
                    parameters(
                        active="Y",
                        simulationConfigFile="simulation.xml",
                        pricingEnginesFile="pricingengine.xml",
                        baseCurrency="EUR",
                        storeSurvivalProbabilities="Y",
                    ),
                    type="simulation",
                ),
                tag(
                    "Analytic",
                    parameters(
                        active="Y",
                        csaFile="netting.xml",
                        baseCurrency="EUR",
                        exposureProfiles="Y",
                        exposureProfilesByTrade="N",
                        quantile=0.95,
                        calculationType="Symmetric",
                        allocationMethod="None",
                        cva="Y",
                        dva="N",
                        fva="N",
                        # without a dvaName ORE logs an alert on every path and date, which slows it; DVA stays off
                        dynamicCredit="Y",
                        dvaName=request["references"][0]["label"],
                    ),
                    type="xva",
                ),
            ),
        ),
    }
