"""The area in which each wind farm joins the network, by the name of its balancing units.

Model-labelled, from Elexon's list of units of October 2025. A unit's loss factor gives its side of
B4 and B6, and the farm's place or landing point gives its side of B2.
"""

import pandas as pd

# From north to south, each with the boundary on its southern side.
AREAS = {"north of B2": "B2", "B2 to B4": "B4", "B4 to B6": "B6", "south of B6": None}
UNPLACED = "unplaced"
_FARMS = {
    "north of B2": """
        ABRBO ACHLW AG-PSMA01 BABAW BDCHW BEATO BEINW BETHW BHLAW BNWKW BRYBW CAIRW CAUSW CGTHW
        CLDRW CMSTW CNCLW CREAW CRMLW DOREW DUNGW EDINW FAARW GDSTW GLNKW GLOFW GORDW HALSW HLGLW
        HLTWW HYWDW KILBW KINCW LCLTW LIMKW MDHLW MILWW MOWEO MOWWO MOYEW PAUHW ROTHW RSHLW STLGW
        STRNW TACHW TMNCW VKNGW
    """,
    "B2 to B4": """
        ACHRW ANSUW BLARW BRDUW BTUIW CLFLW COUWW CRGHW FSDLW GRIFW SGRWO TLYMW TULWW
    """,
    "B4 to B6": """
        ABRTW AFTOW AIRSW AKGLW ARCHW ASHWW ASLVW BENBW BLKWW BLLA BROCW CLDCW CLDNW CLDSW CRDEW
        CRGTW CRYRW CUMHW DALQW DALSW DNLWW DOUGW DRSLW EWHLW FALGW GLCHW GLWSW GNAPW GRGRW HADHW
        HAHAW HBHDW HRHLW HRSTW KENNW KLGLW KPMRW KTHLW KYPEW MIDMW MINSW MKHLW MYGPW NNGAO NNPW01
        NOKYW PGBIW PIBUW SAKNW SANQW SOKYW SWBKW TDBNW TRLGW TWSHW WDRGW WHIHW WHILW WISTW
    """,
    "south of B6": """
        AG-BEDF03 AG-REC05L BOWLW BRBEO BURBW DBAWO DDGNO EAAO GAOFO GNFSW GRGBW GYMRO HMGTO HOWAO
        HOWBO LARYO LNCSO OMNDO PNYCW RCBKO RMPNO RREW RRWW SHRSO THNTO TKNEW TKNWW WDNSO WLNYO
        WLNYW WTMSO
    """,
}
_AREA_OF_FARM = {farm: area for area, farms in _FARMS.items() for farm in farms.split()}


def area_of_unit(unit: pd.Series) -> pd.Series:
    """A unit is named for its farm, as SGRWO-2 is for Seagreen. Elexon puts T_ or E_ in front."""
    farm = unit.str.strip().str.upper().str.replace(r"^[TE]_|-\d+$", "", regex=True)
    return farm.map(_AREA_OF_FARM).fillna(UNPLACED)
