using System;
using System.IO;
using System.Text;
using Microsoft.Build.Framework;
using Microsoft.Build.Utilities;

/// <summary>
/// Copies a 64-bit little-endian ELF library, marking one needed symbol version as weak. TorchSharp's library asks for
/// GLIBCXX_3.4.32, which Debian 12 and Ubuntu 22.04 lack, for the sake of one symbol that no relocation uses.
/// </summary>
public sealed class WeakenVersionNeed : Task
{
    private const uint VersionNeedSection = 0x6FFFFFFE;
    private const byte WeakFlag = 2;

    [Required]
    public string Source { get; set; }

    [Required]
    public string Destination { get; set; }

    [Required]
    public string Version { get; set; }

    public override bool Execute()
    {
        var elf = File.ReadAllBytes(Source);
        if (Encoding.ASCII.GetString(elf, 1, 3) != "ELF" || elf[4] != 2 || elf[5] != 1)
        {
            Log.LogError("{0} is not a 64-bit little-endian ELF file.", Source);
            return false;
        }

        int Section(int index) => (int)BitConverter.ToInt64(elf, 0x28) + (index * BitConverter.ToUInt16(elf, 0x3A));
        int Content(int section) => (int)BitConverter.ToInt64(elf, section + 0x18);

        for (var index = 0; index < BitConverter.ToUInt16(elf, 0x3C); index++)
        {
            var section = Section(index);
            if (BitConverter.ToUInt32(elf, section + 4) == VersionNeedSection)
            {
                var strings = Content(Section(BitConverter.ToInt32(elf, section + 0x28)));
                Weaken(elf, Content(section), BitConverter.ToInt32(elf, section + 0x2C), strings);
            }
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Destination));
        File.WriteAllBytes(Destination, elf);
        return true;
    }

    // Walks the Elf64_Verneed entries, one a library, and under each its Elf64_Vernaux entries, one a version.
    private void Weaken(byte[] elf, int need, int libraries, int strings)
    {
        for (var library = 0; library < libraries; library++, need += BitConverter.ToInt32(elf, need + 12))
        {
            var aux = need + BitConverter.ToInt32(elf, need + 8);
            for (var version = 0; version < BitConverter.ToUInt16(elf, need + 2); version++, aux += BitConverter.ToInt32(elf, aux + 12))
            {
                var name = strings + BitConverter.ToInt32(elf, aux + 8);
                if (Encoding.ASCII.GetString(elf, name, Array.IndexOf(elf, (byte)0, name) - name) == Version)
                {
                    elf[aux + 4] |= WeakFlag;
                }
            }
        }
    }
}
