namespace SpecStream.Formats.Text.Vendors;

/// <summary>Wasatch ENLIGHTEN: "Wavenumber" is the Raman shift.</summary>
internal sealed class Enlighten : VendorRule
{
    protected override string Signature => "ENLIGHTEN Version";

    public override string Retitle(string title) =>
        title.Equals("Wavenumber", StringComparison.OrdinalIgnoreCase) ? "Raman shift" : title;
}
