"""Invented numbers under the headers of agencies' files. Each is read rightly, or with the flags that are asked for."""

import numpy as np
import pandas as pd
import pytest

import bayes_curves as bc

DAYS = pd.date_range("2021-03-04", periods=30)
PLACES = ("Alderwick", "Brimley", "Corvane")

# By source: the header, the rows for one place and day, and the flags that may be asked for.
LAYOUTS = {
    "Malaysia": ("date,state,cases_new,cases_import,cases_recovered,cases_active,cases_cluster,cases_unvax,cases_0_4", "{day:%F},{place},{new},{few},{other},{many},{few},{other},{few}", {}),
    "Italy": ("data,stato,codice_regione,denominazione_regione,lat,long,ricoverati_con_sintomi,terapia_intensiva,totale_positivi,variazione_totale_positivi,nuovi_positivi,dimessi_guariti,deceduti,totale_casi,tamponi,casi_testati,note", "{day:%F}T17:00:00,ITA,0{code},{place},4{code}.35,1{code}.39,{other},{few},{many},{few},{new},{other},{few},{total},{many},{many},", {}),
    "Netherlands": ("Version;Date_of_report;Date_of_publication;Municipality_code;Municipality_name;Province;Total_reported;Hospital_admission;Deceased", "2;2021-04-03 10:00:00;{day:%F};GM001{code};{place};{parent};{new};{few};{few}", {"value_column": "Total_reported"}),
    "Brazil": ("regiao;estado;municipio;coduf;codmun;codRegiaoSaude;nomeRegiaoSaude;data;semanaEpi;populacaoTCU2019;casosAcumulado;casosNovos;obitosAcumulado;obitosNovos;Recuperadosnovos;emAcompanhamentoNovos", "Norte;RO;{place};11;11000{code};11005;{parent};{day:%F};{day:%U};2{code}945;{total};{new};{other};{few};;", {}),
    "Germany": ("FID,IdBundesland,Bundesland,Landkreis,Altersgruppe,Geschlecht,AnzahlFall,AnzahlTodesfall,Meldedatum,IdLandkreis,Datenstand,NeuerFall,NeuerTodesfall,Refdatum,NeuGenesen,AnzahlGenesen,IstErkrankungsbeginn", '{row}1,1,{parent},{place},A35-A59,M,{few},0,{day:%Y/%m/%d},0100{code},"03.04.2021, 00:00 Uhr",0,-9,{day:%Y/%m/%d},0,{few},1\n{row}2,1,{parent},{place},A35-A59,W,{rest},{few},{day:%Y/%m/%d},0100{code},"03.04.2021, 00:00 Uhr",0,-9,{day:%Y/%m/%d},0,{few},0', {"date_column": "Meldedatum"}),
    "United States": ("submission_date,state,tot_cases,conf_cases,prob_cases,new_case,pnew_case,tot_death,new_death,created_at,consent_cases", "{day:%m/%d/%Y},{place},{total},{many},{other},{new},{few},{other},{few},{day:%m/%d/%Y} 02:50:00 PM,Agree", {"date_column": "submission_date"}),
    "Canada": ("pruid,prname,prnameFR,date,numconf,numprob,numdeaths,numtotal,numtoday,ratetotal", "3{code},{place},{place},{day:%d-%m-%Y},{total},0,{few},{total},{new},{rate}", {"value_column": "numtoday"}),
    "ECDC": ("dateRep,day,month,year,cases,deaths,countriesAndTerritories,geoId,countryterritoryCode,popData2019,continentExp,Cumulative_number_for_14_days_of_COVID-19_cases_per_100000", "{day:%d/%m/%Y},{day.day},{day.month},2021,{new},{few},{place},A{code},AB{code},3804175{code},{parent},{rate}", {}),
    "New York City": ("date_of_interest,CASE_COUNT,PROBABLE_CASE_COUNT,HOSPITALIZED_COUNT,DEATH_COUNT,CASE_COUNT_7DAY_AVG,BX_CASE_COUNT,BX_DEATH_COUNT", "{day:%m/%d/%Y},{new},{few},{other},{few},{other},{rest},{few}", {}),
    "Czechia": ("id,datum,vek,pohlavi,kraj_nuts_kod,okres_lau_kod,nakaza_v_zahranici,reportovano_khs", "x{row}-{case},{day:%F},{age},{sex},CZ080,{place},,1", {"line_list": True}),
    "Sentinelles": ("week,indicator,inc,inc_low,inc_up,inc100,inc100_low,inc100_up,geo_insee,geo_name", "2021{week:02},3,{new},{rest},{many},{other},{few},{other},1{code},{place}", {"value_column": "inc"}),
    "Scotland": ("Date,HB,HBName,DailyPositive,CumulativePositive,CrudeRatePositive,DailyDeaths,TotalTests", "{day:%Y%m%d},S0800001{code},{place},{new},{total},{rate},{few},{many}", {"value_column": "DailyPositive"}),
    "Ontario": ("Row_ID,Accurate_Episode_Date,Age_Group,Client_Gender,Case_AcquisitionInfo,Reporting_PHU_ID,Reporting_PHU_City,Reporting_PHU_Latitude,Reporting_PHU_Longitude", "{row},{day:%F},{few}0s,{sex},Source {case},225{code},{place},43.6{code},-79.3{code}", {}),
    "Peru": ("FECHA_CORTE;DEPARTAMENTO;PROVINCIA;DISTRITO;METODODX;EDAD;SEXO;FECHA_RESULTADO;UBIGEO;id_persona", "20210405;LIMA;{parent};{place};PCR;{age};{sex};{day:%Y%m%d};15010{code};{many}{case}", {}),
    "NNDSS": ("Reporting Area,Current MMWR Year,MMWR WEEK,Label,Current week,Previous 52 week Max,Cumulative YTD Current MMWR Year,sort_order", "{place},2021,{week},Pertussis,{new},{many},{total},2021{week:02}0001{code}\n{place},2021,{week},Mumps,{few},{other},{other},2021{week:02}0002{code}", {"value_column": "Current week", "where": "Label=Pertussis"}),
}  # fmt: skip


def invent(header, row):
    rng = np.random.default_rng(0)
    places = PLACES if "{place}" in row else ("cases",)
    counts = rng.integers(10, 60, (len(places), len(DAYS)))
    lines = [header]
    for t, day in enumerate(DAYS):
        for i, place in enumerate(places):
            new, few = counts[i, t], rng.integers(6)
            cells = {"day": day, "week": t + 1, "place": place, "parent": ("North", "South")[i // 2]}
            cells |= {"code": i + 1, "row": len(lines), "new": new, "few": few, "rest": new - few}
            cells |= {"total": counts[i, : t + 1].sum(), "rate": round(new / 7.3, 2)}
            cells |= {"other": rng.integers(90), "many": rng.integers(500, 900)}
            for case in range(new if "{case}" in row else 1):
                lines.append(row.format(case=case, age=rng.integers(90), sex="MZ"[case % 2], **cells))
    return "\n".join(lines), dict(zip(places, counts.tolist(), strict=True))


@pytest.mark.parametrize("source", LAYOUTS)
def test_a_layout(tmp_path, source):
    header, row, flags = LAYOUTS[source]
    content, expected = invent(header, row)
    (tmp_path / "a.csv").write_text(content)
    if flags:
        with pytest.raises(bc.InputError, match=next(iter(flags))):
            bc.read_cases(tmp_path / "a.csv")
    cases = bc.read_cases(tmp_path / "a.csv", **flags)
    found = cases.to_frame()
    assert found.groupby(found["region"].map(cases.label))["new"].agg(list).to_dict() == expected


def test_illnesses_are_not_summed_whatever_their_column_is_called(tmp_path):
    content, _ = invent(*LAYOUTS["NNDSS"][:2])
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(bc.InputError, match="'Label' has rows for Pertussis, Mumps"):
        bc.read_cases(tmp_path / "a.csv", value_column="Current week")
    (tmp_path / "a.csv").write_text(content.replace("Pertussis", "Flu A").replace("Mumps", "Flu B"))
    assert "summed over 'Label'" in bc.read_cases(tmp_path / "a.csv", value_column="Current week").taken


def test_the_day_of_an_export_is_no_rival_above_a_row_of_totals():
    table = pd.DataFrame({"inicio": DAYS.strftime("%F"), "modelo": "2021-09-01", "casos": [7, 3, 5] * 10})
    table.loc[len(table)] = ["Total", "", 150]
    assert bc.read_cases(table).new.tolist() == [[7, 3, 5] * 10]


def test_serials_are_dates_under_a_name_that_mentions_the_case():
    onsets = np.repeat(44259 + np.arange(30), [2, 3, 1] * 10)
    table = pd.DataFrame({"Episode_Date": onsets, "Case_Reported_Date": onsets + np.arange(60) % 3})
    assert "report date from 'Case_Reported_Date'" in bc.read_cases(table).taken
