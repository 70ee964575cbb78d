"""ORE's input files for the CVA of one 5Y CDS: a correlated LGM factor for each name's hazard rate, and a flat 3%."""

ASOF = "2026-12-18"
QUOTES = {"REF": {"3Y": 135, "5Y": 180, "7Y": 195}, "CPTY": {"5Y": 90}}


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


def inputs(grid, paths, seed):
    zero = [f"ZERO/RATE/EUR/FLAT/A365/{t}" for t in ("1Y", "30Y")]
    cds = {n: {f"CDS/CREDIT_SPREAD/{n}/SR/EUR/{t}": s / 1e4 for t, s in q.items()} for n, q in QUOTES.items()}
    market = (
        dict.fromkeys(zero, 0.03) | cds["REF"] | cds["CPTY"] | {f"RECOVERY_RATE/RATE/{n}/SR/EUR": 0.4 for n in QUOTES}
    )
    market["SWAPTION/RATE_NVOL/EUR/1Y/5Y/ATM"] = 0.005  # unused, but the rate model will not build without it
    eur = tag("Currency", "EUR")
    tenors = "3M,6M,1Y,2Y,3Y,4Y,5Y,7Y"
    return {
        "market.txt": "".join(f"{ASOF} {k} {v}\n" for k, v in market.items()),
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
                    for n in QUOTES
                ),
            ),
            tag(
                "YieldCurves",
                tag(
                    "YieldCurve",
                    fields(
                        CurveId="FLAT",
                        CurveDescription="3%",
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
            tag("DefaultCurves", *(tag("DefaultCurve", f"Default/EUR/{n}", name=n) for n in QUOTES), id="default"),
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
        "portfolio.xml": tag(
            "Portfolio",
            tag(
                "Trade",
                fields(
                    TradeType="CreditDefaultSwap",
                    Envelope=fields(CounterParty="CPTY", NettingSetId="CPTY", AdditionalFields=""),
                    CreditDefaultSwapData=fields(
                        IssuerId="REF",
                        CreditCurveId="REF",
                        SettlesAccrual="true",
                        ProtectionPaymentTime="atDefault",
                        LegData=fields(
                            LegType="Fixed",
                            Payer="true",
                            Currency="EUR",
                            PaymentConvention="F",
                            DayCounter="A360",
                            Notionals=fields(Notional=10_000_000),
                            ScheduleData=fields(
                                Rules=fields(
                                    StartDate=ASOF,
                                    EndDate="2031-12-20",
                                    Tenor="3M",
                                    Calendar="WeekendsOnly",
                                    Convention="Following",
                                    TermConvention="Unadjusted",
                                    Rule="CDS2015",
                                )
                            ),
                            FixedLegData=fields(Rates=fields(Rate=0.01)),
                        ),
                    ),
                ),
                id="CDS",
            ),
        ),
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
                    CreditNames="".join(tag("CreditName", n) for n in QUOTES),
                    BootstrapTolerance=1e-4,
                    InterestRateModels=lgm(1e-6, "CalibrationSwaptions", ccy="EUR"),
                    ForeignExchangeModels="",
                    CreditModels=lgm(0.01, "CalibrationCdsOptions", name="REF")
                    + lgm(0.005, "CalibrationCdsOptions", name="CPTY"),
                    InstantaneousCorrelations=tag("Correlation", 0.5, factor1="CR:REF", factor2="CR:CPTY"),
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
                        Names="".join(tag("Name", n) for n in QUOTES),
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
                    asofDate=ASOF,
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
                        dvaName="REF",
                    ),
                    type="xva",
                ),
            ),
        ),
    }
