namespace SpecStream.Dsp.Fitting;

/// <summary>Why a fit or a search ended.</summary>
internal enum FitEnd
{
    Complete,
    NotConverged,
    LineLimit,
    TimeLimit,
}
