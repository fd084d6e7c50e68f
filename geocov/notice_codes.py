"""Every code of a notice, with its meaning. The manual's list is made from these."""

# They can change a decision, and follow from what the user chose or could not know.
WARNINGS = {
    "absorption-left-out": (
        "The method that you chose leaves out the gases, which absorb noticeably above 10 GHz."
    ),
    "antenna-below-tops": (
        "The antenna of a transmitter or of a point is not above the roof or the trees there."
    ),
    "antenna-models": (
        "A column names antenna models and no station has a pattern, so all radiate equally in "
        "every direction."
    ),
    "below-refractivity-table": (
        "The ground lies below the refractivity table, so a standard atmosphere is assumed there."
    ),
    "cached-copy": (
        "The server of a file could not be reached, so the copy downloaded earlier was used."
    ),
    "calibration-band": "The frequency is far from those at which the calibration was measured.",
    "calibration-class": "A receiver's class of land cover is none that the calibration measured.",
    "calibration-clutter": "Only one of the calibration and the study has land cover.",
    "calibration-distance": "A path is much longer than any that the calibration measured.",
    "calibration-no-gain": "The fit is worse than the method without it.",
    "calibration-option": "An option that you gave differs from the calibration's.",
    "calibration-rx-height": (
        "The receiver's height is far from those at which the calibration was measured."
    ),
    "calibration-tx-height": (
        "The transmitter's height is far from those at which the calibration was measured."
    ),
    "change-overstated": (
        "Stations of a survey serve beyond their maps, so a gain or a loss may be too large."
    ),
    "channels-cut-short": (
        "On some channels, more interference lies beyond a radius, the terrain or the population "
        "raster."
    ),
    "channels-unknown": (
        "Stations that were skipped leave the interference on some channels unknown."
    ),
    "clutter-ignored": (
        "The method, the study or the environment that you chose sets aside the land cover that "
        "you gave."
    ),
    "clutter-implausible": (
        "A raster that you gave as clutter heights looks like heights above sea level, feet or "
        "class codes."
    ),
    "clutter-twice": (
        "Clutter heights were laid on a surface model, which already holds the trees and buildings."
    ),
    "criteria-changed": (
        "A survey replaced one with other criteria; the warning gives each old and new value, and "
        "the area that was covered before."
    ),
    "crs-misread": (
        "GDAL reads the chosen coordinate system from a GeoTIFF as another one, so assign the "
        "code to the layers."
    ),
    "cut-short": (
        "An area, a sum or a contour goes on beyond what was computed, so a figure could change "
        "by over 1 %."
    ),
    "deep-shadow": (
        "`pe` gives over 60 dB above free space, where real signals arrive in other ways."
    ),
    "dem-coarser": "Copernicus GLO-30 withholds a tile, so GLO-90 stands in there.",
    "dem-crs-overruled": "`--dem-crs` overrules the coordinate system that the DEM states.",
    "dem-thinned": "A very fine DEM was read in blocks.",
    "dem-units-overruled": "`--dem-units` overrules the unit that the DEM states.",
    "demand-off-terrain": "A part of the demand has no terrain and counts as not served.",
    "design-serves-less": "The table breaks a constraint, and a design that keeps it serves less.",
    "duct-underground": "Every duct of the refractivity table lies below the ground.",
    "ducting-left-out": (
        "Ducting over the sea would be over 10 dB stronger than `itm` or `tn101` gives."
    ),
    "echo-terrain-missing": "Terrain is missing on the paths of interferers or echoes.",
    "edited-file-kept": (
        "A result that you had edited was renamed, as to `summary.edited.csv`, to make way for "
        "the new one."
    ),
    "effective-height-implausible": (
        "An effective height under -999 or over 3000 m is used as given."
    ),
    "effective-height-partial": (
        "Terrain is missing between 3 and 16 km, so the FCC's effective height comes from a part "
        "of the ground."
    ),
    "effective-height-replaced": "An effective height that you gave replaces a station's own.",
    "effective-height-zero": (
        "An effective height of 0 is used as given, though registers often write 0 for an unknown "
        "one."
    ),
    "ends-coincide": "Both ends of a path are at one place, so it has no value.",
    "environment-replaced": "The surroundings that you gave replace a station's own.",
    "environment-unused": (
        "A station or a point is below the clutter of its own class, for which the method that you "
        "chose has no term."
    ),
    "fcc-class-assumed": (
        "A neighbour of an FM application has no class in the table, so the lowest that fits is "
        "taken."
    ),
    "fcc-rules-untested": (
        "A level, ratio or method that you gave is not the FCC's, so its rules for an FM "
        "application were not tested."
    ),
    "fcc-spacing-unmet": "An FM station is nearer to another than the FCC allows with any pattern.",
    "fewer-sites": "Fewer sites are used than were asked for.",
    "font-missing": (
        "No installed font has some letters of a name, so the picture shows boxes for them."
    ),
    "formula-range": "A formula of `geocov.physics` was called outside its range.",
    "frequencies-differ": (
        "A receiver is taken to tune to another channel of its band, or stations on different "
        "channels are summed against a limit."
    ),
    "grids-differ": "One run was computed again on the other's grid, or their radii differ.",
    "harm-from-the-start": "Varied stations harm a protected one, as they did at the start.",
    "height-implausible": (
        "An array given to `Profile` has a height above 9000 m, or a deep pit in dry land."
    ),
    "height-range": "An antenna lies outside the heights for which `hata` is made.",
    "indoor-sigma-missing": (
        "In `path_loss`, `p1812` takes all buildings to be alike, since no `indoor_sigma_db` is "
        "given."
    ),
    "landcover-missing": (
        "Part of the map or path has no land cover, so no clutter or class is known there."
    ),
    "level-implausible": "A bare level is one that no service has, and is taken as dB(µV/m).",
    "location-pct-idle": (
        "In `path_loss`, P.1812 gives this antenna no spread over locations, so `location_pct` "
        "has no effect."
    ),
    "measurements-implausible": "Many measurements are stronger than free space allows.",
    "measurements-left-out": "Some measurements could not be used.",
    "method-fallback": "The method is undefined for some paths, so another stands in.",
    "missing-taken-as-sea": "Missing terrain was taken as sea at 0 m, as `--missing sea` asks.",
    "no-better-than-distance": (
        "The terrain explains no more of the measurements than the distance alone does."
    ),
    "no-paths": "No station is paired with any receiver.",
    "noise-floor-found": "A log lacks its weakest readings, and the fit allows for them.",
    "not-compared": "One run serves where the other, which is cut short, has no value.",
    "not-reciprocal": (
        "The method differs between the two directions, and an exclusion zone is swept from the "
        "receiver."
    ),
    "nothing-compared": "Both runs are cut short, and they share no cell.",
    "nothing-served": "The proposed station reaches the threshold in no cell.",
    "outside-service-bands": "The frequency lies outside the bands of the service that you chose.",
    "overlay-missing": "An overlay of an opened result no longer exists, so it is not drawn.",
    "path-too-long": "The path is longer than the method that you chose is made for.",
    "paths-missing": "Some paths given to `Terrain.profiles` have no profile.",
    "pattern-back": "A vertical cut is stronger behind the antenna than in front.",
    "pattern-chosen": "A file holds several patterns or differing slices, and one of them is used.",
    "pattern-gap": "A horizontal cut has a gap of more than 90°, which is interpolated.",
    "pattern-lobe": "A pattern's main lobe is more than 45° from the horizon.",
    "pattern-mirrored": "A mechanical tilt uses angles that the vertical cut does not list.",
    "pattern-missing": "A table marks a station as directional, but gives no pattern for it.",
    "pattern-partial": "A pattern file lacks a cut, the steep part of one, or a readable gain.",
    "pattern-power": "A pattern of e.r.p. by azimuth allows less than the power that you gave.",
    "percentage-unused": "The `mdvar` that you gave leaves one of your percentages without effect.",
    "picture-failed": "A picture or the report could not be made; the other results are saved.",
    "polarization-replaced": "The polarization that you gave replaces a station's own.",
    "polarizations-differ": (
        "A link's verdict rests on the loss assumed between horizontal and vertical antennas."
    ),
    "population-clipped": (
        "The population raster has no data for some land, as beyond a border, so nobody is "
        "counted there."
    ),
    "population-not-saved": "New polygons from a saved folder have no count of people.",
    "population-partial": "The population raster does not extend over the whole map.",
    "profile-elsewhere": "The profile that you gave does not start at the transmitter.",
    "protection-ratio-idle": "A setting for interference is given, but none is counted.",
    "protection-unchecked": "Terrain is missing on paths into a protected area.",
    "receiver-out-of-range": "The method cannot take the height of a point, which gets no value.",
    "refractivity-continued": (
        "The refractivity table ends inside a duct, and the standard gradient is assumed above it."
    ),
    "regions-lack-population": (
        "The population raster does not cover some regions, so their people are left empty."
    ),
    "regions-off-map": "No region overlaps the map.",
    "regions-population-clipped": "The population raster has no data for a part of some regions.",
    "results-removed": (
        "Files of the earlier results were removed from the output folder, because this run did "
        "not make them."
    ),
    "return-gain-assumed": (
        "A station gives only its e.r.p., so it is taken to receive the way back with 0 dBi."
    ),
    "routes-left-out": "Features of the routes that are no lines were left out.",
    "rows-skipped": "Bad rows were left out, as asked.",
    "rssi-noise-unclear": "A log's SNR falls below 0 dB, but its RSSI is used as it is.",
    "runs-differ": (
        "The two runs differ in a setting, whose effect is part of the gains and losses."
    ),
    "rx-height-ignored": (
        "The FCC's curves are for an antenna at 9 m, and ignore the height that you gave."
    ),
    "rx-pattern-elevation": (
        "A receiving pattern changes with the elevation near the horizon, which a map leaves out."
    ),
    "rx-pattern-off-peak": (
        "A receiving pattern is below its peak where it points at the wanted station, so a map "
        "needs a stronger field."
    ),
    "rx-too-low-at-sea": "`p1546` takes a receiver at sea to be at least 3 m high.",
    "score-inexact": (
        "The score differs from real maps by over 5 % of the demand, so better sites may have "
        "been missed."
    ),
    "scored-forwards": (
        "The chosen method is not reciprocal, or is calibrated, so only cells on high ground were "
        "tried."
    ),
    "sea-ignored": (
        "A quarter or more of a path is sea, and the method or the ground constants that you "
        "chose treat it as land."
    ),
    "sea-search-incomplete": (
        "Some terrain nearby could not be read, so coastal land may be taken as inland."
    ),
    "sea-unknown": "A P.1546 contour takes ground without terrain as land.",
    "service-option-dropped": (
        "The method that you chose cannot take a percentage or another option of the service."
    ),
    "site-at-sea": "A site has no terrain and is taken to be at sea, as `--missing sea` asks.",
    "site-in-void": "A site lies in a small void of the DEM, so its ground height is interpolated.",
    "site-off-terrain": "A station has no terrain at its site, so its paths have no value.",
    "site-percentages": "An .lrp file asks for percentages other than 50, which are not used.",
    "sites-interfere": "Interference takes a part of what the sites that were chosen would serve.",
    "station-failed": "A station of a survey could not be computed, and the maps lack it.",
    "station-odd": "A station's measurements are much stronger or weaker than the fit.",
    "station-off-grid": "A station does not reach the grid that you gave.",
    "steep-slopes": "The path crosses a slope over 0.6, after which `pe` can be several dB out.",
    "step-too-long": (
        "The points of a profile are far enough apart to miss the ground beside a low antenna."
    ),
    "steps-out-of-date": "Steps of a project that were not run rest on results that have changed.",
    "style-kept": (
        "A style or `map.qgs` that you made or edited stays in place of geocov's, and its legend "
        "may not fit the new results."
    ),
    "surface-assumed": (
        "A DEM with cells of 5 m or less is taken to hold the buildings and trees around a low "
        "antenna."
    ),
    "table-column-unused": "A column resembles an input, such as a mast's cost, but is not read.",
    "table-decimal-mark": (
        "Only the other columns show whether a number such as 1,500 has a separator of thousands."
    ),
    "table-encoding": "A table is not Unicode, and its code page was guessed.",
    "table-locators": "Positions are the centres of Maidenhead squares.",
    "table-position-differs": "A layer's lat or lon field differs from its points, which are used.",
    "table-rows": "A row has too few or too many cells, or was left out as a total or a remark.",
    "table-rows-repeated": "A station seems to be listed twice, and counts twice.",
    "table-sheet-left-out": (
        "Another sheet or folder nearly has the needed columns, and is not read."
    ),
    "target-missed": "The target share of the demand is not reached.",
    "terrain-missing": (
        "The DEM does not cover a part of the map, or some paths, which have no value."
    ),
    "thin-duct": "The refractivity table has a sharper layer than `pe` was checked for.",
    "tilt-replaced": "An electrical tilt replaces the one that the pattern already has.",
    "troposcatter-left-out": (
        "Troposcatter would be over 10 dB stronger than the method that you chose gives."
    ),
    "unclassified": (
        "A warning that the first release stored as bare text, so that its kind is not known."
    ),
    "unsafe-for-interference": (
        "`pe` leaves out mechanisms that can make an interferer much stronger."
    ),
    "weights-missing": "Some points have an empty weight, and count for nothing.",
    "zones-missing": (
        "The raster of zones does not cover part of the map or path, which is taken as inland."
    ),
}

# They cannot change a decision.
NOTES = {
    "azimuth-unused": "The pattern is omnidirectional, so its azimuth has no effect.",
    "calibration-near": "A path is much shorter than any that the calibration measured.",
    "calibration-other-station": "A transmitter stands where another station was measured.",
    "delay-unused": "A station has a delay but no network.",
    "delta-n-drift": (
        "The ITU's map gives another ΔN at a path's centre than the one used along its radial."
    ),
    "dem-resampled": "The DEM's grid breaks, as at a pole, so its heights were resampled.",
    "dem-strays": "Files in the DEM's folder that do not hold heights were left out.",
    "design-not-proven": "The search did not try every design at every receiver.",
    "design-unchanged": "No survey confirmed the search's gain.",
    "earth-radius-overridden": (
        "With a refractivity table, the earth radius applies only to lines of sight."
    ),
    "fcc-class-maximum": "A short-spaced neighbour's contours are those of its class's maximum.",
    "few-stations": "Fewer than three stations were measured, so others get an added uncertainty.",
    "front-to-back-unreached": "A beam is too wide to fall to its front-to-back ratio.",
    "haat-unused": (
        "The effective heights come from the terrain, and not from the table's HAAT column."
    ),
    "height-gain-range": "The height gain in the surroundings is used outside 30 MHz to 3 GHz.",
    "input-unused": "Every point or station has its own value, so a flag has no effect.",
    "itm-horizon": "A horizon is steeper, nearer or farther than those on which `itm` was built.",
    "itm-undefined": "It gives the reason why `itm` has no answer where `method-fallback` applies.",
    "latitude-assumed": "A profile has no position, so its latitude is taken as 45°.",
    "latitude-range": "A path lies beyond the 80° of latitude that `p1812` is made for.",
    "location-margin-replaced": (
        "Your share of locations takes the place of the margin in the service's threshold."
    ),
    "network-frequencies": (
        "A network has stations on several frequencies, and only those on one add up."
    ),
    "no-interferer": "No other station is near enough in frequency to interfere.",
    "not-proven-best": (
        "There are too many choices of masts to prove that the chosen ones are the best."
    ),
    "open-area-undefined": (
        "COST-231 Hata defines no open area, so the correction of `extended-hata` is used."
    ),
    "option-partly-used": "An option applies to only some of the methods that are compared.",
    "outside-tested-range": (
        "A frequency, height, distance, percentage or refractivity lies outside the range in "
        "which `itm` or `tn101` was tested."
    ),
    "overlap-rule-unused": (
        "A protection ratio or an interferer's time has no effect, because no overlaps are looked "
        "for."
    ),
    "overlay-unused": "An overlay was given, but neither a picture nor a report was made.",
    "path-too-short": (
        "A path is too short for the method, so its own rule for short paths applies."
    ),
    "pattern-file": (
        "A pattern file breaks its format's conventions in a way that its own numbers settle."
    ),
    "population-negative": (
        "Negative values or fill values in the population raster were taken as no data."
    ),
    "probability-left-out": (
        "A calibrated map with a share of locations has no raster of probability."
    ),
    "profile-resampled": "An unevenly spaced profile was resampled for the method.",
    "project-kept": "The output folder has a project.toml of your own, so none was written.",
    "regions-too-small": "Some regions hold the centre of no cell, so their share is left empty.",
    "rssi-noise-removed": "The noise is taken out of a log's RSSI, by its SNR.",
    "rx-height-assumed": "Measurements without a height are taken to be 1.5 m above the ground.",
    "screen-too-low": "The top of the screen is below the receiving antenna.",
    "sea-floor": "Under 1 % of the terrain, and no site, lies well below sea level.",
    "site-files": "The files beside SPLAT! site files gave some of the values.",
    "table-column-overridden": "A column has no effect, because the table gives the e.r.p.",
    "table-defaults": "Some rows took the given defaults.",
    "table-defaults-unused": "No row took one of the given defaults.",
    "table-encoding-unused": "An encoding was given for a format that is always Unicode.",
    "table-names-made-up": "Stations without a name are named after their rows.",
    "table-names-repeated": "Stations that share a name are numbered.",
    "table-two-heights": (
        "A table gives heights above both ground and sea level, and the first are used."
    ),
    "threshold-from-contour": (
        "A coverage has no threshold, so its lowest contour counts as served."
    ),
    "tilt-ignored": "These contours take the power of the main lobe, so the tilt has no effect.",
    "time-pct-capped": (
        "A percentage of the worst month converts to over 50 % of the year, so 50 % is used."
    ),
    "voids-filled": "Small voids in the DEM were interpolated.",
}
