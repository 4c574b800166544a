using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using LshCluster.Testing;

namespace LshCluster.Tests.Packages;

/// <summary>Holds <c>THIRD-PARTY-NOTICES.txt</c> to the packages that the program was restored with.</summary>
public sealed partial class NoticesTests
{
    private static readonly string Notices = File.ReadAllText(Path.Combine(Checkout.Root, "THIRD-PARTY-NOTICES.txt"))
        .ReplaceLineEndings("\n");

    [Fact]
    public void The_notices_name_exactly_the_bundled_packages_and_the_licence_that_each_declares()
    {
        var listed = (
            from entry in Entry().Matches(Notices.Split("== Packages ==")[1].Split("\n== ")[0])
            from name in entry.Groups["names"].Value.Split(',', StringSplitOptions.TrimEntries)
            select (name, entry.Groups["licence"].Value)
        ).ToDictionary();
        var bundled = BundledPackages();

        Assert.Empty(bundled.Keys.Except(listed.Keys));
        Assert.Empty(listed.Keys.Except(bundled.Keys));
        Assert.All(bundled.Where(package => package.Value is not null), package =>
            Assert.Equal(package.Value, listed[package.Key])
        );
    }

    [Fact]
    public void The_notices_have_the_terms_of_every_licence_that_they_name()
    {
        var named = Entry().Matches(Notices).SelectMany(entry => entry.Groups["licence"].Value.Split(" AND ")).ToList();

        Assert.NotEmpty(named);
        Assert.All(named, licence => Assert.Contains($"== Licence {licence} ==", Notices));
    }

    /// <summary>Each package that brings a file to run, and its licence if it declares that as an expression.</summary>
    private static Dictionary<string, string?> BundledPackages()
    {
        var assets = JsonNode.Parse(
            File.ReadAllText(Path.Combine(Checkout.Root, "src", "LshCluster", "obj", "project.assets.json"))
        )!;
        string restored = assets["packageFolders"]!.AsObject().First().Key;
        string[] kinds = ["runtime", "runtimeTargets", "native"];
        return assets["targets"]!["net10.0"]!
            .AsObject()
            .Where(library => (string?)library.Value!["type"] == "package")
            .Where(package =>
                kinds
                    .SelectMany(kind => package.Value![kind]?.AsObject() ?? [])
                    .Any(file => Path.GetFileName(file.Key) != "_._")
            )
            .ToDictionary(
                package => package.Key.Split('/')[0],
                package => DeclaredLicence(Path.Combine(restored, package.Key.ToLowerInvariant()))
            );
    }

    private static string? DeclaredLicence(string folder) =>
        XDocument
            .Load(Directory.GetFiles(folder, "*.nuspec").Single())
            .Descendants()
            .SingleOrDefault(node => node.Name.LocalName == "license" && node.Attribute("type")?.Value == "expression")
            ?.Value;

    [GeneratedRegex(@"\n\n(?<names>(?:\S.*\n)+)    Licence: (?<licence>.+)")]
    private static partial Regex Entry();
}
